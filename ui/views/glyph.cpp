#include "ui/views/glyph.h"

#include <QGuiApplication>
#include <QIconEngine>
#include <QPainter>
#include <QPalette>
#include <QSvgRenderer>

namespace mqttscope::ui {
namespace {

class GlyphEngine : public QIconEngine {
 public:
  explicit GlyphEngine(const char* path) : path_(path) {}

  QIconEngine* clone() const override { return new GlyphEngine(path_); }

  void paint(QPainter* painter, const QRect& rect, QIcon::Mode mode, QIcon::State /*state*/) override {
    const QPalette::ColorGroup group = mode == QIcon::Disabled ? QPalette::Disabled : QPalette::Active;
    const QPalette::ColorRole role = mode == QIcon::Selected ? QPalette::HighlightedText : QPalette::WindowText;
    const QByteArray image = QByteArray(
                                 "<svg viewBox='0 0 24 24'><path fill='none' stroke-width='1.8' stroke-linecap='round' "
                                 "stroke-linejoin='round' stroke='") +
                             QGuiApplication::palette().color(group, role).name().toLatin1() + "' d='" + path_ +
                             "'/></svg>";
    QSvgRenderer(image).render(painter, rect);
  }

  QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State state) override {
    QPixmap picture(size);
    picture.fill(Qt::transparent);
    QPainter painter(&picture);
    paint(&painter, picture.rect(), mode, state);
    return picture;
  }

 private:
  const char* path_;
};

}  // namespace

QIcon glyph(const char* path) { return QIcon(new GlyphEngine(path)); }

}  // namespace mqttscope::ui
