// `capture`: the packets on a network interface, as they pass.
#include <atomic>
#include <csignal>

#include "app/cli/console.h"
#include "app/cli/input_options.h"
#include "app/cli/row_output.h"
#include "capture/live/live_capture.h"
#include "dissector/rules/capture_notes.h"
#include "dissector/text/escape.h"
#include "dissector/text/text_file.h"

namespace mqttscope {
namespace {

/// While it lives, Ctrl-C and SIGTERM end the capture in good order.
class StopOnSignal {
 public:
  explicit StopOnSignal(LiveSource& source) {
    running = &source;
    set_handler([](int /*signal*/) { running.load()->stop(); });
  }
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal() { set_handler(SIG_DFL); }

 private:
  static void set_handler(void (*handler)(int)) {
    std::signal(SIGINT, handler);
    std::signal(SIGTERM, handler);
  }

  static inline std::atomic<LiveSource*> running = nullptr;
};

class CaptureCommand final : public Command {
 public:
  CaptureCommand() : Command("capture", "Print the MQTT packets on a network interface") {}

  void declare(Arguments& arguments) override {
    arguments.text("-i,--interface", "NAME", live_.interface, "The interface, or `any`");
    arguments.text("-f,--capture-filter", "FILTER", live_.filter, "A capture filter in pcap syntax");
    arguments.flag("-p,--no-promiscuous-mode", not_promiscuous_, "Take only this machine's own traffic");
    declare_dissect_options(arguments, dissect_);
    output_.declare(arguments);
    arguments.examples("  mqttscope capture -i eth0\n  mqttscope capture -i lo -f 'tcp port 1883' -c 100");
  }

  int run() override {
    if (live_.interface.empty()) throw InputError("name an interface with -i; `mqttscope interfaces` lists them");
    output_.prepare(true);
    live_.promiscuous = !not_promiscuous_;
    dissect_.live = true;
    const std::unique_ptr<LiveSource> source = open_live(live_);
    const StopOnSignal stop_on_signal(*source);
    remark("capturing on " + printable(live_.interface) + "; Ctrl-C stops");

    const Totals totals = output_.print(*source, "", dissect_);
    for (const Finding& note : capture_notes(totals)) remark(note.message);
    remark(count_of(totals.packets, "MQTT packet") + " in " + count_of(totals.frames, "frame"));
    if (totals.error) throw CaptureError(*totals.error);
    return exit_status::success;
  }

 private:
  LiveOptions live_;
  bool not_promiscuous_ = false;
  DissectOptions dissect_;
  RowOutput output_;
};

}  // namespace

std::unique_ptr<Command> make_capture_command() { return std::make_unique<CaptureCommand>(); }

}  // namespace mqttscope
