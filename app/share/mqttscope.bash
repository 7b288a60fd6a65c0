# shellcheck shell=bash
# Completion for bash. The program says what fits; see app/describe/outline.h.
_mqttscope() {
  local program=${1/#\~\//$HOME/} lines line
  mapfile -t lines < <("${program%-gui}" __complete "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
  COMPREPLY=()
  case ${lines[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    command)
      compopt -o default
      [[ $2 == */* ]] || mapfile -t COMPREPLY < <(compgen -c -- "$2")
      ;;
    words)
      # Bash replaces only $2, which is what follows the last = or : of the word.
      local kept=$((${#lines[1]} - ${#2}))
      ((kept >= 0)) || return 0
      for line in "${lines[@]:2}"; do
        line=${line%%$'\t'*}
        COMPREPLY+=("${line:kept}")
      done
      [[ ${COMPREPLY[0]-} != *[=:] ]] || compopt -o nospace
      ;;
  esac
}
complete -F _mqttscope mqttscope mqttscope-gui
