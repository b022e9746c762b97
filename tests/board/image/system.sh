#!/usr/bin/env bash
# system.sh FOLDER QEMU_FOLDER: makes a disk of Debian Bookworm for 64-bit ARM, on which Raspberry Pi OS is built.
set -euo pipefail
folder=$1 qemu=$2

# The packages configure themselves under QEMU's user mode, which is several times quicker than a first boot. It is
# registered in a user namespace (Linux 6.7 or later), so the host's own handlers stay as they are.
if [ -z "${IN_NAMESPACE:-}" ]; then
    # shellcheck disable=SC2016 # for the inner shell
    IN_NAMESPACE=1 unshare --user --mount sh -c \
        'until [ "$(id -u):$(id -g)" = 0:0 ]; do sleep 0.1; done; exec bash "$@"' sh "$0" "$@" &
    while [ "$(readlink /proc/$!/ns/user)" = "$(readlink /proc/self/ns/user)" ]; do sleep 0.1; done
    echo "0 0 65536" | tee /proc/$!/uid_map >/proc/$!/gid_map
    wait $!
    exit
fi
mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
sed "s|:/usr/libexec/[^:]*:|:$qemu/root/usr/bin/qemu-aarch64:|" "$qemu/root/usr/share/qemu/binfmt.d/qemu-aarch64.conf" \
    >/proc/sys/fs/binfmt_misc/register
# The default processor emulates pointer authentication, slowly.
export QEMU_CPU=cortex-a72

# What Raspberry Pi OS Lite has, what lidwatch can use beside it, and the tools that play the vehicle and the office.
packages=(alsa-utils ca-certificates dbus dnsmasq-base iproute2 iw kbd kmod libpam-systemd linux-image-arm64
    network-manager nftables procps python3 python3-venv sudo systemd-sysv tiny-initramfs udev wireless-regdb
    wpasupplicant
    cage chromium espeak-ng fonts-dejavu-core gpsd
    busybox can-utils curl gpiod mosquitto mosquitto-clients qemu-guest-agent strace v4l-utils)
root=$folder/root
# shellcheck disable=SC2016 # for the hooks' shell
mmdebstrap --mode=root --arch=arm64 --variant=apt --include="${packages[*]}" \
    --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/man/*' \
    --dpkgopt='path-exclude=/usr/share/locale/*' --dpkgopt=force-unsafe-io --dpkgopt=force-confold \
    --setup-hook='mkdir -p "$1/etc/tiny-initramfs" && echo AUTOMATIC_MODULES=no >"$1/etc/tiny-initramfs/tiny-initramfs.conf"' \
    --customize-hook='chroot "$1" useradd --create-home --shell /bin/bash --groups sudo,video,audio pi' \
    --customize-hook='chroot "$1" systemctl disable mosquitto gpsd.socket NetworkManager-wait-online' \
    --customize-hook='chroot "$1" systemctl mask apt-daily.timer apt-daily-upgrade.timer e2scrub_all.timer \
        e2scrub_reap fstrim.timer dpkg-db-backup.timer serial-getty@ttyAMA0' \
    --customize-hook='chroot "$1" mktirfs -o /initrd -m no -M no --include-modules=virtio_pci,virtio_blk,crc32c_generic,ext4 \
        "$(ls "$1/lib/modules")"' \
    bookworm "$root"

echo board >"$root/etc/hostname"
echo "127.0.0.1 localhost board" >"$root/etc/hosts"
: >"$root/etc/resolv.conf"
echo "/dev/vda / ext4 noatime 0 0" >"$root/etc/fstab"
cp "$root"/boot/vmlinuz-* "$folder/kernel"
mv "$root/initrd" "$folder/initrd"
mke2fs -q -t ext4 -d "$root" "$folder/disk.raw" 8G
rm -rf --one-file-system "$root"
