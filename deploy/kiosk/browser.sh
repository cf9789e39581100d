#!/usr/bin/env bash
# Keeps the kiosk page on the screen for as long as the desktop session lasts.
set -u

ADDRESS=http://127.0.0.1:8765
# In memory, so nothing of a visit reaches the disk and a power cut leaves no "restore pages?" question.
PROFILE=${XDG_RUNTIME_DIR:?must be started from a desktop session}/edgecough-browser

# Older Raspberry Pi OS images use the second name.
chromium=$(command -v chromium || command -v chromium-browser) || {
    echo "edgecough-browser: Chromium is not installed" >&2
    exit 1
}

ulimit -c 0
# A second Chromium would hand its window to the first and exit, so a second loop would open them for ever.
exec 9>"$PROFILE.lock"
flock --nonblock 9 || exit 0

while [[ -x $0 && -e $PROFILE.lock ]]; do # Until an uninstall or the last logout.
    if curl --silent --fail --noproxy '*' --max-time 5 --output /dev/null "$ADDRESS/healthz"; then
        # No name resolves, so Chromium's own background requests go nowhere.
        "$chromium" --kiosk --incognito --no-first-run --noerrdialogs --disable-pinch \
            --user-data-dir="$PROFILE" --password-store=basic --ozone-platform-hint=auto \
            --disable-background-networking --disable-component-update --no-proxy-server \
            --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' "$ADDRESS/"
    fi
    sleep 2
done
