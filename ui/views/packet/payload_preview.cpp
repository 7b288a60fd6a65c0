#include "ui/views/packet/payload_preview.h"

#include <QBuffer>
#include <QImageReader>
#include <QPainter>
#include <QPlainTextEdit>
#include <mutex>

#include "ui/models/byte_text.h"
#include "ui/models/plain_text.h"
#include "ui/models/status_text.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t longest_line_of_tree = 200;
constexpr std::size_t longest_text = 64 * kib;
constexpr qint64 most_pixels = 64'000'000;
constexpr QSize largest_kept(2048, 2048);

struct Decoded {
  QImage image;
  QString problem;
};

/// Only as the type that its header showed: Qt would also try formats that can refer to files.
Decoded decode_picture(Bytes bytes, std::string_view type) {
  QByteArray data = QByteArray::fromRawData(as_text(bytes).data(), std::ssize(bytes));
  QBuffer buffer(&data);
  QImageReader reader(&buffer, to_qt(type).toLower().toLatin1());
  reader.setAutoDetectImageFormat(false);
  reader.setAutoTransform(true);
  const QSize size = reader.size();
  if (qint64{size.width()} * size.height() > most_pixels) {
    return {{}, PayloadPreview::tr("The picture has more than the limit of %1 pixels.").arg(grouped(most_pixels))};
  }
  QImage image = reader.read();
  if (image.isNull()) return {{}, PayloadPreview::tr("The picture cannot be drawn: %1").arg(reader.errorString())};
  if (image.size().boundedTo(largest_kept) != image.size()) {
    image = image.scaled(largest_kept, Qt::KeepAspectRatio, Qt::SmoothTransformation);
  }
  return {image, {}};
}

}  // namespace

class PayloadPreview::Picture : public QWidget {
 public:
  void set(Decoded decoded) {
    decoded_ = std::move(decoded);
    setAccessibleDescription(decoded_.problem);
    update();
  }

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    const QImage& image = decoded_.image;
    if (image.isNull()) return painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap, decoded_.problem);
    QRect place({}, image.size().scaled(size().boundedTo(image.size()), Qt::KeepAspectRatio));
    place.moveCenter(rect().center());
    painter.setRenderHint(QPainter::SmoothPixmapTransform);
    painter.drawImage(place, image);
  }

 private:
  Decoded decoded_;
};

PayloadPreview::PayloadPreview(QWidget* parent)
    : QStackedWidget(parent), picture_(new Picture), text_(new QPlainTextEdit) {
  setAccessibleName(tr("Preview of the payload"));
  picture_->setAccessibleName(tr("The payload as a picture"));
  text_->setAccessibleName(tr("The payload as text"));
  text_->setReadOnly(true);
  text_->setFrameShape(QFrame::NoFrame);
  text_->setFont(fixed_font());
  addWidget(text_);
  addWidget(picture_);
}

bool PayloadPreview::showsPicture() const { return item_ != PacketDetails::none && currentWidget() == picture_; }

void PayloadPreview::setDetails(const std::shared_ptr<const PacketDetails>& details) {
  worker_.cancel();
  item_ = details ? details->tree().find(Field::image) : PacketDetails::none;
  picture_->set({});
  text_->clear();
  if (!details) return;
  if (const Node* image = details->node(item_)) {
    setCurrentWidget(picture_);
    const ByteMap* layer = details->layer(image->source);
    const Bytes bytes = head(after(layer->bytes(), image->offset), image->length);
    return worker_.start([this, details, bytes, type = as_text(image->value)](const Worker::Job& job) {
      // Decoding cannot be stopped, so a key that is held down must not start one for each row.
      static std::mutex one_at_a_time;
      const std::lock_guard lock(one_at_a_time);
      job.finish(
          [this, decoded = job.cancelled() ? Decoded() : decode_picture(bytes, type)] { picture_->set(decoded); });
    });
  }
  const std::size_t content = details->tree().find(Field::content);
  const Node* node = details->node(content);
  if (node == nullptr || node->kind != ValueKind::text) return;
  const std::string_view text = as_text(node->value);
  if (text.size() <= longest_line_of_tree && text.find('\n') >= text.size() - 1) return;
  item_ = content;
  showText(text);
}

void PayloadPreview::showText(std::string_view text) {
  QString shown = to_qt(printable_except(text.substr(0, longest_text), "\r\n\t"));
  if (text.size() > longest_text)
    shown += tr("\n\u2026 and %1 more").arg(StatusText::byteCount(text.size() - longest_text));
  text_->setPlainText(shown);
  setCurrentWidget(text_);
}

}  // namespace mqttscope::ui
