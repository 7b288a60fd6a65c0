// Writes a stretch of the ladder as a file, on any thread.
#pragma once

#include "dissector/report/export/index_export.h"
#include "ui/views/ladder/ladder_canvas.h"

namespace mqttscope::ui {

enum class LadderFormat : std::uint8_t { png, svg, mermaid };

struct LadderFile {
  LadderFormat format = LadderFormat::png;
  ChosenRows rows;  ///< With `only` set.
  LadderCanvas::Notes notes;
  QString caption;
  LadderPicture look;
  QPalette palette;
  QFont font;

  /// Throws std::runtime_error.
  void write(const std::string& target, const ExportProgress& progress) const;
};

}  // namespace mqttscope::ui
