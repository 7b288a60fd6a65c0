#include "ui/views/window/appearance.h"

#include <QActionGroup>
#include <QApplication>
#include <QPainter>
#include <QStyle>
#include <QSvgRenderer>
#include <QToolTip>

#include "ui/models/settings.h"
#include "ui/views/actions.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int smallest_zoom = -3;
constexpr int largest_zoom = 12;

struct Shades {
  QRgb window, base, alternate, button, text, faint, highlight, link;
};
constexpr Shades light{0xf1f2f4, 0xffffff, 0xf6f7f9, 0xf7f8fa, 0x1b1e23, 0x6b717a, 0x2465b8, 0x1a5fb4};
constexpr Shades dark{0x2b2e33, 0x1b1d21, 0x23262b, 0x383c43, 0xe6e8eb, 0x9399a3, 0x2f65a8, 0x82b8ff};

QPalette palette_of(const Shades& shades) {
  QPalette palette(QColor(shades.button), QColor(shades.window));
  for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText, QPalette::ToolTipText}) {
    palette.setColor(role, shades.text);
    palette.setColor(QPalette::Disabled, role, shades.faint);
  }
  palette.setColor(QPalette::Base, shades.base);
  palette.setColor(QPalette::ToolTipBase, shades.base);
  palette.setColor(QPalette::AlternateBase, shades.alternate);
  palette.setColor(QPalette::PlaceholderText, shades.faint);
  palette.setColor(QPalette::Highlight, shades.highlight);
  palette.setColor(QPalette::HighlightedText, Qt::white);
  palette.setColor(QPalette::Link, shades.link);
  // Fusion draws disabled text a second time in this colour.
  palette.setColor(QPalette::Disabled, QPalette::Light, shades.window);
  return palette;
}

/// What the desktop gave before anything here changed it.
struct Desktop {
  bool dark = is_dark(QApplication::palette());
  QFont font = QApplication::font();
};
const Desktop& desktop() {
  static const Desktop original;
  return original;
}

}  // namespace

QIcon application_icon() {
  QSvgRenderer drawing(QStringLiteral(":/mqttscope.svg"));
  QIcon icon;
  for (const int side : {32, 64, 128}) {
    QPixmap picture(side, side);
    picture.fill(Qt::transparent);
    QPainter painter(&picture);
    drawing.render(&painter);
    painter.end();
    icon.addPixmap(picture);
  }
  return icon;
}

Appearance::Appearance(Settings& settings, QObject* parent) : QObject(parent), settings_(settings) {
  desktop();
  // Other styles ignore the palette.
  if (QApplication::style()->name() != u"fusion") QApplication::setStyle(QStringLiteral("Fusion"));
  applyTheme();
  applyZoom();
}

void Appearance::addTo(QMenu& menu) {
  QMenu* themes = menu.addMenu(tr("T&heme"));
  auto* group = new QActionGroup(this);
  const QString chosen = settings_.value("theme").toString();
  for (const auto& [text, name] :
       {std::pair(tr("As the &Desktop"), QStringLiteral("desktop")), std::pair(tr("&Light"), QStringLiteral("light")),
        std::pair(tr("Da&rk"), QStringLiteral("dark"))}) {
    QAction* action = make_action(this, text, {}, [this, name = name] {
      settings_.setValue("theme", name);
      applyTheme();
    });
    themes->addAction(group->addAction(checked(action, name == chosen || themes->isEmpty())));
  }
  const auto zoom_by = [this](int step) {
    return [this, step] {
      settings_.setValue("zoom", step == 0 ? 0 : std::clamp(zoom() + step, smallest_zoom, largest_zoom));
      applyZoom();
    };
  };
  menu.addActions({
      make_action(this, tr("Zoom &In"), {Qt::CTRL | Qt::Key_Plus, Qt::CTRL | Qt::Key_Equal}, zoom_by(1)),
      make_action(this, tr("Zoom O&ut"), {Qt::CTRL | Qt::Key_Minus}, zoom_by(-1)),
      make_action(this, tr("&Normal Size"), {Qt::CTRL | Qt::Key_0}, zoom_by(0)),
  });
}

void Appearance::applyTheme() {
  const QString name = settings_.value("theme").toString();
  const QPalette palette = palette_of(name == u"dark" || (name != u"light" && desktop().dark) ? dark : light);
  QApplication::setPalette(palette);
  QToolTip::setPalette(palette);
}

void Appearance::applyZoom() {
  QFont font = desktop().font;
  if (font.pointSizeF() > 0) font.setPointSizeF(font.pointSizeF() + zoom());
  if (font != QApplication::font()) QApplication::setFont(font);
}

int Appearance::zoom() const { return std::clamp(settings_.value("zoom").toInt(), smallest_zoom, largest_zoom); }

}  // namespace mqttscope::ui
