#include "tests/support/play.h"

namespace mqttscope::test {

Talk play(std::string_view script, Version version, Variant variant) {
  Talk talk;
  for (const ScriptStep& step : read_script(script, version, variant)) {
    if (step.kind != ScriptStep::Kind::wait) talk.on(step.connection);
    switch (step.kind) {
      case ScriptStep::Kind::send: talk.send(step.side, step.bytes); break;
      case ScriptStep::Kind::send_crossing: talk.send_crossing(step.side, step.bytes); break;
      case ScriptStep::Kind::close: talk.close(step.side); break;
      case ScriptStep::Kind::reset: talk.reset(step.side); break;
      case ScriptStep::Kind::wait: talk.wait(step.milliseconds * millisecond); break;
    }
  }
  return talk;
}

}  // namespace mqttscope::test
