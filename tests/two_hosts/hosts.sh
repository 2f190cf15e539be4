#!/bin/bash
# Make a laptop, a head and a worker in namespaces, and run check.py on the laptop.
# They share a bridge with no route out, and everything ends with the laptop's first process.
#
#   tests/two_hosts/fetch.sh TOOLS && tests/two_hosts/hosts.sh TOOLS    (as root, on Debian 12)
set -euo pipefail
here=$(realpath "$(dirname "$0")")
namespaces=(unshare --net --mount --pid --uts --ipc --fork --kill-child --mount-proc)
net=192.0.2

# Cover /srv with a disk that only this host has, and put the home there.
make_disk() {
    mount -t tmpfs -o mode=755 disk /srv
    mount -t tmpfs run /run
    mount -t tmpfs shm /dev/shm
    mkdir /srv/{home,tmp,tools,bin,etc} /run/sshd
    mount --bind -o ro "$TOOLS" /srv/tools
    printf '%s\n' 'root:*:0:0::/srv/home:/bin/bash' 'sshd:*:100:65534::/run/sshd:/bin/false' \
        > /srv/etc/passwd
    printf '%s\n' '127.0.0.1 localhost' "$net.1 laptop" "$net.10 head" "$net.11 worker" \
        > /srv/etc/hosts
    echo 'nameserver 127.0.0.1' > /srv/etc/resolv.conf
    echo 'root:*:::::::' > /srv/etc/shadow
    for file in /srv/etc/*; do mount --bind "$file" "${file#/srv}"; done
    hostname "$1"
    ip link set lo up

    ln -s "$BASE_PYTHON" /srv/bin/python3
    ln -s /srv/tools/debian/usr/bin/rsync /srv/bin/rsync
    # `ray submit --stop` ends with `sudo shutdown`.
    printf '#!/bin/sh\necho "not run: $*"\n' > /srv/bin/sudo
    chmod +x /srv/bin/sudo
    echo '{}' > /srv/home/ray_bootstrap_config.yaml
    cat > /srv/home/.bashrc <<'END'
export PATH=/srv/bin:/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8
export LD_LIBRARY_PATH=$(echo /srv/tools/debian/usr/lib/*-linux-gnu)
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
export AWS_EC2_METADATA_DISABLED=true AWS_DEFAULT_REGION=us-east-1
export AWS_ENDPOINT_URL=http://127.0.0.1:9 AWS_ACCESS_KEY_ID=dummy AWS_SECRET_ACCESS_KEY=dummy
export PIP_CONFIG_FILE=/dev/null PIP_NO_INDEX=1 PIP_FIND_LINKS=/srv/tools/wheels
export UV_NO_CONFIG=1 UV_OFFLINE=1 UV_FIND_LINKS=/srv/tools/wheels UV_PYTHON_DOWNLOADS=never
END
    source /srv/home/.bashrc
}

node() {
    make_disk "$1"
    echo "$PUBLIC_KEY" > /srv/home/authorized_keys
    ssh-keygen -q -t ed25519 -N '' -f /srv/etc/host_key
    mount -t tmpfs hidden "$here/../.."
    mount -t tmpfs tmp /tmp
    until ip link set eth0 up 2> /dev/null; do sleep 0.1; done
    ip address add "$2/24" dev eth0
    /srv/tools/debian/usr/sbin/sshd -D -f /dev/null -h /srv/etc/host_key \
        -o AuthorizedKeysFile=authorized_keys -o PasswordAuthentication=no &
    wait # as the first process, this shell reaps Ray's daemons
}

add_node() {
    "${namespaces[@]}" "$here/hosts.sh" --node "$1" "$2" &
    until [[ $(readlink "/proc/$!/ns/net") != $(readlink /proc/self/ns/net) ]]; do sleep 0.1; done
    ip link add "to-$1" type veth peer name eth0 netns $!
    ip link set "to-$1" master bridge0 up
}

laptop() {
    make_disk laptop
    ip link add bridge0 type bridge
    ip address add "$net.1/24" dev bridge0
    ip link set bridge0 up
    mkdir /srv/home/.ssh
    ssh-keygen -q -t ed25519 -N '' -f /srv/home/.ssh/lfpstudy
    PUBLIC_KEY=$(< /srv/home/.ssh/lfpstudy.pub)
    export PUBLIC_KEY
    add_node head "$net.10"
    add_node worker "$net.11"
    PATH=$(dirname "$PYTHON"):$PATH TMPDIR=/srv/tmp "$PYTHON" "$here/check.py"
}

case ${1:?name the folder that fetch.sh filled} in
    --laptop | --node)
        [[ $$ == 1 ]] || exit 2 # only ever inside its own namespaces
        cd /
        "${1#--}" "${@:2}"
        ;;
    *)
        exec timeout --foreground --signal KILL 20m env -i PATH="$PATH" HOME=/srv/home \
            TOOLS="$(realpath "$1")" PYTHON="$(python -c 'import sys; print(sys.executable)')" \
            BASE_PYTHON="$(realpath "$(python -c 'import sys; print(sys.executable)')")" \
            "${namespaces[@]}" "$here/hosts.sh" --laptop
        ;;
esac
