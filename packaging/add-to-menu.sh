#!/bin/sh
# Add the build in this folder to your desktop's menu. Run it again after moving the folder.
set -eu
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
icons=$data/icons/hicolor/scalable/apps
mkdir -p "$data/applications" "$icons"
cp "$here/_internal/sleepviewer/resources/icon.svg" "$icons/sleepviewer.svg"

# A desktop entry escapes a quoted word's special characters, then its backslashes again, and doubles %.
program=$(printf '%s' "$here/sleepviewer" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
    grep -v '^Exec=' "$here/sleepviewer.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} >"$data/applications/sleepviewer.desktop"
echo "Sleep Viewer is in your menu: $data/applications/sleepviewer.desktop"
