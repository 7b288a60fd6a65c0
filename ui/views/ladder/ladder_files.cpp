#include "ui/views/ladder/ladder_files.h"

#include <QBuffer>
#include <QPainter>
#include <QSvgGenerator>

namespace mqttscope::ui {
namespace {

constexpr std::size_t most_lanes_saved = 12;
constexpr int lane_width = 150;
constexpr int least_width = 640;
/// Up to this height a PNG has twice the pixels, for sharp text. Beyond it that would take too much memory.
constexpr int tallest_doubled = 4000;

LadderPicture picture_of(const LadderFile& file) {
  LadderPicture picture = file.look;
  std::vector<LadderParty> nearby;
  picture.steps = LadderSteps(file.rows.index).read(*file.rows.only, 0, file.rows.only->size(), nearby);
  for (LadderStep& step : picture.steps) {
    if (const auto note = file.notes.find(step.row); note != file.notes.end()) step.note = note->second;
  }
  LadderLanes lanes;
  lanes.arrange(picture.steps, {}, most_lanes_saved);
  picture.lanes = lanes.lanes();
  picture.width = std::max(least_width, picture.timeWidth() + lane_width * static_cast<int>(picture.lanes.size()));
  return picture;
}

QByteArray draw(const LadderFile& file) {
  const LadderPicture picture = picture_of(file);
  const int top = file.caption.isEmpty() ? 0 : picture.headerHeight();
  const QSize size(picture.width, top + picture.rowRect(picture.steps.size()).top() + 4);
  const auto paint = [&](QPaintDevice& device) {
    QPainter painter(&device);
    painter.fillRect(0, 0, size.width(), top, file.palette.color(QPalette::Window));
    painter.setFont(file.font);
    painter.setPen(file.palette.color(QPalette::WindowText));
    painter.drawText(QRect(0, 0, size.width(), top), Qt::AlignCenter,
                     painter.fontMetrics().elidedText(file.caption, Qt::ElideRight, size.width()));
    painter.translate(0, top);
    picture.paint(painter, size.height() - top);
  };
  QBuffer buffer;
  buffer.open(QIODevice::WriteOnly);
  if (file.format == LadderFormat::svg) {
    QSvgGenerator svg;
    svg.setOutputDevice(&buffer);
    svg.setResolution(96);
    svg.setSize(size);
    svg.setViewBox(QRect({}, size));
    // The generator does not escape these two, so they hold nothing from the capture.
    svg.setTitle(LadderPicture::tr("MQTT sequence ladder"));
    svg.setDescription(LadderPicture::tr("Made by mqttscope"));
    paint(svg);
    return buffer.data();
  }
  const int scale = size.height() <= tallest_doubled ? 2 : 1;
  QImage image(size * scale, QImage::Format_RGB32);
  if (image.isNull()) throw std::runtime_error("there is not enough memory for the picture");
  image.setDevicePixelRatio(scale);
  paint(image);
  if (!image.save(&buffer, "PNG")) throw std::runtime_error("the picture could not be encoded");
  return buffer.data();
}

}  // namespace

void LadderFile::write(const std::string& target, const ExportProgress& progress) const {
  if (format == LadderFormat::mermaid) {
    export_rows(rows, *make_mermaid_printer(), true, target, progress);
    return;
  }
  const std::unique_ptr<OutputFile> file = open_export(target, rows.paths);
  file->write(as_bytes(draw(*this).toStdString()));
  progress(1);
  file->commit();
}

}  // namespace mqttscope::ui
