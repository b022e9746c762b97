#!/bin/bash
# Runs on the board. Plays /run/scene, a link to a file of YUYV frames, into the output that vivid loops to its camera.
set -eu
for node in /sys/class/video4linux/*; do
    case $(<"$node/name") in
    *vid-cap) camera=/dev/${node##*/} ;;
    *vid-out) output=/dev/${node##*/} ;;
    esac
done
v4l2-ctl --device "$camera" --set-ctrl loop_video=1,osd_text_mode=2
v4l2-ctl --device "$output" --set-fmt-video-out width=720,height=576,pixelformat=YUYV
while cat /run/scene; do :; done | v4l2-ctl --device "$output" --stream-out-mmap --stream-from - --silent
