# shellcheck shell=bash
# A private network with a broker and a capture in it, for the scripts that record traffic.
# Source this file, and call enter_private_network before anything else.

readonly EXIT_SKIP=77
LAB_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
readonly LAB_DIR
# Debian puts mosquitto and ip in sbin, which is not on an ordinary user's path.
PATH=$PATH:/usr/sbin:/sbin

lab_scratch=
broker_pid=
capture_pid=
capture_filter='tcp port 1883 or tcp port 8883'

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

skip() {
  echo "${0##*/}: skipped: $*" >&2
  exit "$EXIT_SKIP"
}

require_programs() {
  local program
  for program; do
    command -v "$program" >/dev/null || fail "$program is not installed"
  done
}

# Call it before enter_private_network, as the private network reaches no registry.
install_node_packages() {
  local prefix=$LAB_DIR/../../build/traffic/node
  export NODE_PATH=$prefix/node_modules
  cmp -s "$LAB_DIR/aedes/package-lock.json" "$prefix/installed-lock.json" && return
  require_programs node npm
  mkdir -p "$prefix"
  cp "$LAB_DIR"/aedes/package{,-lock}.json "$prefix"
  (cd "$prefix" && npm ci --ignore-scripts --no-audit --no-fund >&2)
  cp "$prefix/package-lock.json" "$prefix/installed-lock.json"
}

# enter_private_network "$@": runs the calling script again in a new network namespace, where
# port 1883 is free and the capture can hold nothing but our own traffic.
enter_private_network() {
  if [[ ${LAB_PRIVATE_PID:-} != "$$" ]]; then
    require_programs unshare ip ss dumpcap
    local unshare=(unshare --net)
    "${unshare[@]}" true 2>/dev/null || unshare+=(--map-root-user)
    "${unshare[@]}" true 2>/dev/null || skip "network namespaces are not permitted here"
    LAB_PRIVATE_PID=$$ exec "${unshare[@]}" bash "$0" "$@"
  fi
  # One segment a frame, at Ethernet's size: loopback would otherwise carry 64 KiB in one piece.
  ip link set lo up mtu 1500 gso_max_segs 1 || skip "loopback cannot be configured here"
  lab_scratch=$(mktemp -d)
  trap leave_private_network EXIT
}

leave_private_network() {
  local pid
  for pid in $(jobs -p); do
    stop_process "$pid"
  done
  rm -rf "$lab_scratch"
}

stop_process() {
  kill "$1" 2>/dev/null || true
  wait "$1" 2>/dev/null || true
}

# wait_until_ready PID TEST...: fails if the process ends, or TEST does not hold within 20 s.
wait_until_ready() {
  local pid=$1 deadline=$((SECONDS + 20))
  shift
  until "$@"; do
    kill -0 "$pid" 2>/dev/null && ((SECONDS < deadline)) || return 1
    sleep 0.05
  done
}

broker_is_listening() {
  [[ -n $(ss --no-header --listening --tcp 'sport = :1883') ]]
}

# start_broker COMMAND...: the command must stay in the foreground and listen on 127.0.0.1:1883.
start_broker() {
  "$@" >"$lab_scratch/broker.log" 2>&1 &
  broker_pid=$!
  wait_until_ready "$broker_pid" broker_is_listening ||
    fail "the broker did not start: $(tail "$lab_scratch/broker.log")"
}

# start_mosquitto [SETTING...]: each setting is a line of mosquitto.conf.
start_mosquitto() {
  require_programs mosquitto
  # A user namespace has no account but root for Mosquitto to change to.
  printf '%s\n' 'user root' 'listener 1883 127.0.0.1' 'allow_anonymous true' \
    'set_tcp_nodelay true' "$@" >"$lab_scratch/mosquitto.conf"
  start_broker mosquitto -c "$lab_scratch/mosquitto.conf"
}

stop_broker() {
  kill -0 "$broker_pid" 2>/dev/null || fail "the broker died: $(tail "$lab_scratch/broker.log")"
  stop_process "$broker_pid"
}

start_capture() {
  : >"$lab_scratch/capture.log"
  # Classic pcap, since dumpcap's pcapng names the processor and the kernel.
  dumpcap -q -P -B 64 -i lo -f "$capture_filter" -w "$lab_scratch/capture.pcap" \
    2>>"$lab_scratch/capture.log" &
  capture_pid=$!
  wait_until_ready "$capture_pid" grep -q '^File:' "$lab_scratch/capture.log" && return
  if grep -qiE 'permission|not permitted' "$lab_scratch/capture.log"; then
    skip "capturing is not permitted here"
  fi
  fail "the capture did not start: $(cat "$lab_scratch/capture.log")"
}

# stop_capture OUT: writes OUT, as pcapng if so named, unless a frame was dropped.
stop_capture() {
  # The kernel hands over a partly filled buffer only after dumpcap's read timeout.
  sleep 1
  stop_process "$capture_pid"
  grep -qE 'received/dropped.*: [1-9][0-9]*/0 ' "$lab_scratch/capture.log" ||
    fail "the capture is empty or lost frames: $(tail -n 1 "$lab_scratch/capture.log")"
  mkdir -p "$(dirname "$1")"
  case $1 in
    *.pcapng) editcap -F pcapng "$lab_scratch/capture.pcap" "$1" ;;
    *) install -m 644 "$lab_scratch/capture.pcap" "$1" ;;
  esac
}

# record_clients OUT SCRIPT [ARG...]: captures one Python script's talk with the running broker,
# then stops the broker.
record_clients() {
  local out=$1
  shift
  start_capture
  # Debian's Paho is installed for the system's Python only.
  PYTHONPATH=$LAB_DIR timeout 300 "${PYTHON:-/usr/bin/python3}" -B "$@" &
  # In the background, so that an interrupt is handled at once and stops the clients too.
  wait $! || fail "${1##*/} failed"
  stop_broker
  stop_capture "$out"
}

# make_certificate NAME DAYS: a self-signed NAME.pem, and NAME.key, in the scratch folder.
make_certificate() {
  require_programs openssl
  local base=$lab_scratch/$1
  openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$1" \
    -keyout "$base.key" -out "$base.csr" 2>/dev/null
  openssl x509 -req -in "$base.csr" -key "$base.key" -days "$2" -out "$base.pem" 2>/dev/null
}

# Listens for ws on 8080 and wss on 8081, and for TLS on 8883, with the certificate broker.pem.
start_mosquitto_with_wrappings() {
  make_certificate broker 3650
  local identity=("certfile $lab_scratch/broker.pem" "keyfile $lab_scratch/broker.key")
  start_mosquitto 'listener 8080' 'protocol websockets' 'socket_domain ipv4' \
    'listener 8081' 'protocol websockets' 'socket_domain ipv4' "${identity[@]}" \
    'listener 8883 127.0.0.1' "${identity[@]}"
  wait_until_ready "$broker_pid" grep -q running "$lab_scratch/broker.log" ||
    fail "the broker did not start: $(tail "$lab_scratch/broker.log")"
  capture_filter=tcp
}
