// A shortage ends its process, so a batch runs in a copy of this one. If that copy ends early, each remaining capture
// is tried in a copy of its own. This process then validates those that fit, and prints what is still missing.
#include "app/cli/batch_report.h"

#include <algorithm>

#include "app/cli/shortage.h"
#include "capture/os/file.h"
#include "capture/os/process_copy.h"

namespace mqttscope {
namespace {

/// The count of printed reports has this value once the end of the output is being printed.
constexpr std::size_t at_end_of_output = SIZE_MAX;

/// The first `printed` reports only count towards the totals. It raises `printed` with each further one.
int print_reports(const std::vector<BatchItem>& items, const BatchOptions& options, Reporting& reporting,
                  std::size_t& printed) {
  std::size_t seen = 0;
  run_batch(items, options, [&](const FileReport& report) {
    if (seen++ < printed) return reporting.add_without_printing(report);
    const auto lock = delay_shortage_exit();
    reporting.add(report);
    printed = seen;
  });
  printed = at_end_of_output;
  return reporting.end();
}

bool is_used_up_by_reading(const std::string& path) {
  return path == "-" || os::status_of(path).kind == os::FileStatus::Kind::pipe;
}

bool fits_in_memory(const BatchItem& item, const BatchOptions& options) {
  const auto validate = [&] {
    run_batch({item}, options, [](const FileReport& /*report*/) {});
    return exit_status::success;
  };
  return run_and_survive_shortage(validate).has_value();
}

}  // namespace

int report_batch(std::vector<BatchItem> items, const BatchOptions& options, Reporting& reporting) {
  os::SharedCount printed;
  const auto print_all = [&] { return print_reports(items, options, reporting, printed.value()); };
  if (items.size() < 2) return print_all();
  if (const std::optional<int> status = run_and_survive_shortage(print_all)) return *status;
  if (printed.value() == at_end_of_output) exit_for_lack_of_memory();

  // One capture may have taken the memory from another, so from here on they are read one by one, with no threads.
  BatchOptions alone = options;
  alone.jobs = 0;
  alone.dissect.second_thread = false;
  for (std::size_t index = 0; index < items.size(); ++index) {
    BatchItem& item = items[index];
    if (std::ranges::any_of(item.paths, is_used_up_by_reading)) {
      item.failure = "the batch ran out of memory, and a pipe cannot be read again";
    } else if (index >= printed.value() && !fits_in_memory(item, alone)) {
      item.failure = out_of_memory;
    }
  }
  return print_reports(items, alone, reporting, printed.value());
}

}  // namespace mqttscope
