#include "dissector/engine/inspector.h"

#include "dissector/engine/connection_inspector.h"

namespace mqttscope {
namespace {

class CaptureInspector final : public Inspector {
 public:
  CaptureInspector(RowConsumer& consumer, RowTotals& totals, const DissectOptions& options)
      : shared_(options, consumer, totals) {
    shared_.row.payloads = options.payloads.get();
  }

  void set_capture_start(Nanos time) override { shared_.row.capture_start = time; }
  void on_unreadable(const UnreadableConnection& connection) override { shared_.brokers.on_unreadable(connection); }
  void on_idle() override { shared_.brokers.release_held(true); }
  void finish() override { shared_.brokers.finish(); }
  std::shared_ptr<OrderedSink> open(const StreamInfo& stream, const Identity& identity) override {
    return std::make_shared<ConnectionInspector>(shared_, stream, identity);
  }

 private:
  ConnectionInspector::Shared shared_;
};

}  // namespace

std::unique_ptr<Inspector> Inspector::create(RowConsumer& consumer, RowTotals& totals, const DissectOptions& options) {
  return std::make_unique<CaptureInspector>(consumer, totals, options);
}

}  // namespace mqttscope
