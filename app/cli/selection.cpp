#include "app/cli/selection.h"

#include <algorithm>

#include "app/cli/console.h"
#include "dissector/query/filter/limit_text.h"
#include "dissector/query/index/row_reader.h"

namespace mqttscope {
namespace {

class Sieve final : public RowConsumer {
 public:
  Sieve(const Selection& selection, RowConsumer& next) : selection_(selection), next_(next) {}

  void on_row(const Row& row) override {
    if (!next_.done() && selection_.matches(row)) next_.on_row(row);
    if (next_.done()) stop();
  }
  void on_late_finding(const Finding& finding) override { next_.on_late_finding(finding); }
  void on_progress(const Totals& totals, double share, bool paused) override {
    next_.on_progress(totals, share, paused);
    if (next_.done()) stop();
  }

 private:
  const Selection& selection_;
  RowConsumer& next_;
};

}  // namespace

void remark_on_limits(const LimitCounts& counts, Phrase (*describe)(Limit, std::uint64_t)) {
  for (const Limit limit : all_limits) {
    if (counts[limit] == 0) continue;
    Phrase words = describe(limit, counts[limit]);
    if (limit == Limit::memory) words += phrase("; raise it with --memory SIZE");
    remark(words.text());
  }
}

void Selection::declare(Arguments& arguments) {
  arguments.option(
      "-Y,--display-filter", "FILTER", [this](const std::string& text) { add_filter(text); },
      "Only packets that match, as in Wireshark: 'mqtt.qos > 0'");
  arguments.propose(propose_fields);
  arguments.option(
      "--topic", "FILTER", [this](const std::string& filter) { add_topic(filter); },
      "Only packets with a topic under this, with + and #; may be repeated");
  arguments.option(
      "--client", "ID", [this](const std::string& id) { clients_.push_back(id); },
      "Only packets to or from this client; may be repeated");
}

void Selection::add_filter(const std::string& text) {
  Filter filter = Filter::compile(text);
  needs_answers_ |= filter.needs_answers();
  needs_findings_ |= filter.needs_whole_capture();
  if (!filter.empty()) filters_.push_back(std::move(filter));
}

void Selection::add_topic(const std::string& topic_filter) {
  try {
    topics_.push_back(Filter::compile("mqtt.topic under " + filter_string(topic_filter)));
  } catch (const FilterError& error) {
    // The caret would point into a text that the user never typed.
    throw InputError(error.message());
  }
}

void Selection::want(Field field) {
  needs_answers_ |= is_answer_field(field);
  needs_findings_ |= is_finding_field(field);
}

bool Selection::matches(const Row& row) const {
  const auto passes = [&](const Filter& filter) { return filter.matches(row); };
  const auto is_client = [&](const std::string& id) { return row.connection->client_id == id; };
  if (!clients_.empty() && std::ranges::none_of(clients_, is_client)) return false;
  if (!topics_.empty() && std::ranges::none_of(topics_, passes)) return false;
  const FilterAnswer answer = find_answer(false, filters_, [&](const Filter& filter) { return filter.ask(row); });
  undecided_.add(answer.undecided_by);
  return answer.matches;
}

void Selection::remark_on_undecided() const { remark_on_limits(undecided_, undecided_words); }

void Selection::check_live() const {
  if (!needs_answers_) return;
  throw InputError(
      "mqtt.response_in and mqtt.unacknowledged are known only once a capture has ended; save it with -w and read the "
      "file, or use mqtt.request_in and mqtt.latency, which the answer carries");
}

Totals Selection::run(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options,
                      RowConsumer& consumer) const {
  if (options.live) check_live();
  Totals totals = !options.live && needs_whole_capture() ? run_indexed(source, rereadable_path, options, consumer)
                                                         : run_streaming(source, options, consumer);
  remark_on_undecided();
  return totals;
}

Totals Selection::run_streaming(FrameSource& source, const DissectOptions& options, RowConsumer& consumer) const {
  if (empty()) return dissect(source, options, consumer);
  Sieve sieve(*this, consumer);
  return dissect(source, options, sieve);
}

Totals Selection::run_unsifted(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options,
                               RowConsumer& consumer) const {
  Selection all;
  all.needs_answers_ = needs_answers_;
  all.needs_findings_ = needs_findings_;
  Totals totals = all.run(source, rereadable_path, options, consumer);
  remark_on_undecided();
  return totals;
}

Totals Selection::run_indexed(FrameSource& source, const std::string& rereadable_path, DissectOptions options,
                              RowConsumer& consumer) const {
  options.keep_frames = true;
  const auto index = std::make_shared<Index>(rereadable_path, consumer.wants_message_details());
  Totals totals = index->build(source, options, [&](const Totals& so_far, double share) {
    consumer.on_progress(so_far, share, false);
    return !consumer.done();
  });
  RowReader reader(index);
  for (std::size_t number = 0; number < index->size() && !consumer.done(); ++number) {
    const Row* row = reader.read_with_message(number);
    if (row == nullptr) {
      totals.error = "the file changed while it was being read";
      break;
    }
    if (matches(*row)) consumer.on_row(*row);
  }
  for (std::size_t number = 0; number < index->finding_count(); ++number) {
    if (const Finding finding = index->finding(number); !finding.row) consumer.on_late_finding(finding);
  }
  return totals;
}

}  // namespace mqttscope
