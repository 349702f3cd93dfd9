#!/bin/sh
# Installs Datumline for this user, in ~/.local. It needs no administrator and no network.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
program=$HOME/.local/opt/datumline

# An earlier copy goes only once the new one is whole.
mkdir -p "$HOME/.local/opt" "$HOME/.local/bin" "$data/applications" "$data/mime/packages"
rm -rf "$program.new"
cp -RP "$here/datumline" "$program.new"
rm -rf "$program"
mv "$program.new" "$program"
ln -sf "$program/datumline" "$HOME/.local/bin/datumline"

cat >"$data/applications/datumline.desktop" <<END
[Desktop Entry]
Type=Application
Name=Datumline
Comment=Dimensional metrology, with the uncertainty of every figure
Exec="$program/datumline" %F
Icon=$program/_internal/resources/icons/datumline.svg
Categories=Science;Engineering;
MimeType=application/x-datumline;
END
cat >"$data/mime/packages/datumline.xml" <<END
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-datumline">
    <comment>Datumline document</comment>
    <glob pattern="*.datumline"/>
  </mime-type>
</mime-info>
END
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true

echo "Datumline is in your applications menu, and at $HOME/.local/bin/datumline."
echo "To remove it, run $program/uninstall.sh"
