#!/usr/bin/env bash
# qemu.sh FOLDER: unpacks QEMU 10 from Debian trixie, with its own libraries. LiteRT crashes under Bookworm's 7.2.
set -euo pipefail
folder=$1

mmdebstrap --variant=extract --include=qemu-system-arm,qemu-utils,qemu-user trixie "$folder/root"
mkdir "$folder/bin"
for program in qemu-system-aarch64 qemu-img; do
    cat >"$folder/bin/$program" <<'END'
#!/bin/sh
root=$(dirname "$0")/../root
lib=$root/usr/lib/$(uname -m)-linux-gnu
QEMU_MODULE_DIR=$lib/qemu exec "$lib"/ld-linux-*.so.? --library-path "$lib" "$root/usr/bin/${0##*/}" "$@"
END
    chmod +x "$folder/bin/$program"
done
"$folder/bin/qemu-system-aarch64" --version
