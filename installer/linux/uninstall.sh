#!/bin/sh
# Removes what install.sh put in place. Your documents, records, libraries and settings stay.
set -eu
data=${XDG_DATA_HOME:-$HOME/.local/share}
program=$HOME/.local/opt/datumline

if [ "$(readlink "$HOME/.local/bin/datumline")" = "$program/datumline" ]; then
    rm "$HOME/.local/bin/datumline"
fi
rm -f "$data/applications/datumline.desktop" "$data/mime/packages/datumline.xml"
rm -rf "$program/_internal"
rm -f "$program/datumline" "$program/THIRD-PARTY-NOTICES.txt" "$program/uninstall.sh"
rmdir "$program" 2>/dev/null || true
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
echo "Datumline is removed. Your own data is still in $data/Datumline."
