#compdef mqttscope mqttscope-gui
# Completion for zsh. The program says what fits; see app/describe/outline.h.

local program=${${(Q)words[1]}/#\~\//$HOME/} typed=$PREFIX line word
local -a lines whole open
[[ -n $compstate[quote] ]] || typed=${(Q)typed}
lines=("${(@f)$(${program%-gui} __complete "${words[1,CURRENT-1]} ${(qq)typed}" 2>/dev/null)}")

case $lines[1] in
  files) compset -P 1 '--*='; _files ;;
  folders) compset -P 1 '--*='; _files -/ ;;
  command) _command_names -e ;;
  words)
    for line in ${lines[3,-1]}; do
      word=${line%%$'\t'*}
      line=${line#*$'\t'}
      line=${word//:/\\:}${line:+:$line}
      if [[ $word == *[=:] ]]; then open+=($line); else whole+=($line); fi
    done
    _describe -t values value whole -- open -S ''
    ;;
  *) return 1 ;;
esac
