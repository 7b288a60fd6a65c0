// `stats`: tables of connections, clients, topics, packet types and latency.
#include <algorithm>

#include "app/cli/console.h"
#include "app/cli/input_options.h"
#include "app/cli/selection.h"
#include "dissector/analysis/statistics/capture_statistics.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/report/table_writer.h"

namespace mqttscope {
namespace {

constexpr std::size_t rows_on_a_terminal = 15;

class Counter final : public RowConsumer {
 public:
  Counter(CaptureStatistics& statistics, const Selection& selection) : statistics_(statistics), selection_(selection) {}

  bool wants_message_details() const override { return true; }
  void on_row(const Row& row) override { statistics_.add(row, selection_.empty() || selection_.matches(row)); }
  void on_progress(const Totals& totals, double share, bool /*paused*/) override {
    if (share >= 0) bar_.show(share, count_of(totals.packets, "packet").text());
  }

 private:
  CaptureStatistics& statistics_;
  const Selection& selection_;
  ProgressBar bar_;
};

class StatsCommand final : public Command {
 public:
  StatsCommand() : Command("stats", "Count connections, clients, topics and packet types, and measure latency") {}

  void declare(Arguments& arguments) override {
    input_.declare(arguments);
    declare_settings_option(arguments, input_.dissect);
    selection_.declare(arguments);
    arguments.choice("-T,--format", {"text", "csv", "json"}, format_, "The tables' format");
    arguments.option(
        "--table", "NAME", [this](const std::string& list) { add_tables(list); },
        "Only this table; may be repeated: " + known_tables());
    arguments.propose_words(table_names);
    arguments.option(
        "--top", "N", [this](const std::string& number) { top_ = parse_number(number); },
        "Only the busiest N connections, clients and topics; 0 for all. Default: 15 as text, else all");
    arguments.choice("--by", {"messages", "bytes"}, by_, "What counts as busiest");
    arguments.examples(
        "  mqttscope stats capture.pcap\n"
        "  mqttscope stats capture.pcap --table topics --top 20 --by bytes\n"
        "  mqttscope stats capture.pcap --topic 'plant/#' --table broker-latency -T json");
  }

  int run() override {
    CaptureStatistics statistics;
    const Totals totals = count(statistics);
    if (totals.frames == 0 && totals.error) return input_.conclude(totals);

    options_.top = top_.value_or(format_ == "text" ? rows_on_a_terminal : 0);
    options_.by_bytes = by_ == "bytes";
    const std::vector<Table> tables = make_tables(statistics, totals, options_);
    Output out;
    const auto drain = [&out] { out.flush_if_full(); };
    if (format_ == "text") write_tables_text(out.text(), tables, output_style());
    if (format_ == "csv") write_tables_csv(out.text(), tables, drain);
    if (format_ == "json") write_tables_json(out.text(), tables, input_.paths.front(), drain);
    out.flush();
    for (const Table& table : tables) {
      if (format_ == "text") break;
      for (const std::string& limit : table.limits_met) remark(std::string(table.name) + ": " + limit);
    }
    return input_.conclude(totals);
  }

 private:
  static std::string known_tables() {
    std::string list;
    for (const std::string& name : table_names) list += (list.empty() ? "" : ", ") + name;
    return list;
  }

  void add_tables(const std::string& list) {
    for (const std::string& name : split_list(list)) {
      if (std::ranges::count(table_names, name) == 0)
        throw InputError(quote(name) + " is not one of " + known_tables());
      if (std::ranges::count(options_.names, name) == 0) options_.names.push_back(name);
    }
  }

  Totals count(CaptureStatistics& statistics) {
    Counter counter(statistics, selection_);
    input_.dissect.keep_frames = !selection_.empty();
    return selection_.run_unsifted(*input_.open(), input_.rereadable_path(), input_.dissect, counter);
  }

  InputOptions input_;
  Selection selection_;
  TableOptions options_;
  std::string format_ = "text";
  std::string by_ = "messages";
  std::optional<std::size_t> top_;
};

}  // namespace

std::unique_ptr<Command> make_stats_command() { return std::make_unique<StatsCommand>(); }

}  // namespace mqttscope
