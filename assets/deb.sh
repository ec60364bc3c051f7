#!/bin/sh
# Packs a built program for Debian and Ubuntu: sh assets/deb.sh target/release/loopfit
set -eu
program=$1
source=$(dirname "$0")/..
version=$("$program" --version | cut -d ' ' -f 2)
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
umask 022
share=$root/usr/share

install -Ds "$program" "$root/usr/bin/loopfit"
install -Dm 644 "$source/assets/loopfit.desktop" "$share/applications/loopfit.desktop"
install -Dm 644 "$source/assets/icon.png" "$share/pixmaps/loopfit.png"
install -Dm 644 "$source/LICENSE-MIT" "$share/doc/loopfit/copyright"
cp -r "$source/README.md" "$source/docs" "$share/doc/loopfit"
"$program" man "$share/man/man1"
gzip -9n "$share"/man/man1/*
for entry in bash:bash-completion/completions/loopfit zsh:zsh/vendor-completions/_loopfit fish:fish/vendor_completions.d/loopfit.fish; do
    mkdir -p "$(dirname "$share/${entry#*:}")"
    "$program" completions "${entry%%:*}" >"$share/${entry#*:}"
done

# The window's libraries are loaded when it opens, so a cluster can do without them.
mkdir "$root/DEBIAN"
cat >"$root/DEBIAN/control" <<CONTROL
Package: loopfit
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The loopfit developers
Section: science
Priority: optional
Installed-Size: $(du -sk "$root/usr" | cut -f 1)
Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d ' ' -f 2)), libgcc-s1
Recommends: libgl1, libegl1, libxcursor1, libxi6, libxkbcommon-x11-0, xdg-desktop-portal
Description: identify friction in structures from vibration measurements
 loopfit fits nonlinear laws on beam and truss models to measured time records,
 and drives vehicles over the identified structure.
CONTROL
dpkg-deb --root-owner-group --build "$root" .
