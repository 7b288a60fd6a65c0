// The arguments that choose rows, and the pass that hands on only those.
#pragma once

#include "app/cli/command.h"
#include "dissector/engine/pipeline.h"
#include "dissector/query/filter/filter.h"

namespace mqttscope {

/// One line on standard error for each limit that was met, with the way to raise it if there is one.
void remark_on_limits(const LimitCounts& counts, Phrase (*describe)(Limit, std::uint64_t));

class Selection {
 public:
  /// -Y, --topic and --client. Topics are alternatives, and so are clients; a row must pass all three kinds.
  void declare(Arguments& arguments);
  /// Whether every row passes.
  bool empty() const { return filters_.empty() && topics_.empty() && clients_.empty(); }
  /// Names a field that will be printed, since it may need the whole capture too.
  void want(Field field);
  bool needs_whole_capture() const { return needs_answers_ || needs_findings_; }
  /// A row for which a filter cannot be decided does not pass, and is counted.
  bool matches(const Row& row) const;
  /// Tells those counts on standard error. Both `run` and `run_unsifted` end with this.
  void remark_on_undecided() const;

  /// Throws InputError if the selection cannot work on a live capture. `run` checks this too.
  void check_live() const;
  /// Streams, unless the whole capture is needed. `rereadable_path` is the plain file that the frames come from, or
  /// empty. Late findings are passed on whatever row they concern; after a whole capture, rows carry theirs instead.
  Totals run(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options,
             RowConsumer& consumer) const;
  /// The same pass with every row handed on, for a consumer that calls `matches` itself and needs the others too.
  Totals run_unsifted(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options,
                      RowConsumer& consumer) const;

 private:
  void add_filter(const std::string& text);
  void add_topic(const std::string& topic_filter);
  Totals run_streaming(FrameSource& source, const DissectOptions& options, RowConsumer& consumer) const;
  Totals run_indexed(FrameSource& source, const std::string& rereadable_path, DissectOptions options,
                     RowConsumer& consumer) const;

  std::vector<Filter> filters_;
  std::vector<Filter> topics_;
  std::vector<std::string> clients_;
  bool needs_answers_ = false;
  bool needs_findings_ = false;
  mutable LimitCounts undecided_;
};

}  // namespace mqttscope
