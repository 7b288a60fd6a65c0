// The work of `read`, `export` and `validate` for a capture that is already indexed, with progress and a way to stop.
#pragma once

#include "dissector/query/filter/filter.h"
#include "dissector/query/index/index.h"
#include "dissector/query/index/row_set.h"
#include "dissector/report/export/exporter.h"
#include "dissector/report/report_writer.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {

/// The rows of an index that pass all of these.
struct ChosenRows {
  std::shared_ptr<const Index> index;
  std::vector<std::string> paths;  ///< Of the capture; none if it cannot be read again.
  DissectOptions options;
  Filter filter;
  std::optional<RowSet> only;
  bool events = false;
};

/// Told the share done every so often, and last of all before a file appears. It throws to stop the work.
using ExportProgress = std::function<void(double share)>;

// All of these throw std::runtime_error, and then leave the target as it was.

/// Never the capture itself, and no pipe or device, which could block for ever.
std::unique_ptr<OutputFile> open_export(const std::string& target, const std::vector<std::string>& inputs,
                                        OutputFile::Content content = OutputFile::Content::other);

/// Gives the number of rows. With `junk` they include junk even without events, as the text format does.
std::uint64_t export_rows(const ChosenRows& rows, RowPrinter& printer, bool junk, const std::string& target,
                          const ExportProgress& progress);

/// Gives the number of files. Those that were saved before a failure stay.
std::uint64_t export_payloads(const ChosenRows& rows, const std::string& folder, const ExportProgress& progress);

/// Fills in `options.streams`. This and those below need the capture's paths.
ExportCounts export_connections(const ChosenRows& rows, ExportOptions& options, const std::string& target,
                                const ExportProgress& progress);

/// This and the next are about the whole capture, whatever rows are chosen.
void export_diagnoses(const ChosenRows& rows, std::string_view name, const std::string& target,
                      const ExportProgress& progress);
FileReport export_report(const ChosenRows& rows, ReportWriter& writer, const std::string& target,
                         const ExportProgress& progress);

}  // namespace mqttscope
