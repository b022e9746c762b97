#!/bin/bash
# phone.sh NETWORK PASSWORD runs on the board, in the namespace that holds the phone's radio. It joins and gets an address.
set -eu
pkill -F /run/phone.pid 2>/dev/null && sleep 1
ip address flush dev phone
wpa_passphrase "$1" "$2" >/run/phone.conf
wpa_supplicant -B -i phone -c /run/phone.conf -P /run/phone.pid -f /run/phone.log
# shellcheck disable=SC2016 # for the script that is written
printf '#!/bin/sh\n[ "$1" != bound ] || ip address add "$ip/$mask" dev phone\n' >/root/phone-address
chmod +x /root/phone-address
busybox udhcpc -i phone -s /root/phone-address -n -q -t 12 -T 2
