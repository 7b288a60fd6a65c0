// Line icons that take their colour from the palette, and are sharp at any scale.
#pragma once

#include <QIcon>

namespace mqttscope::ui {

/// `path` is the data of an SVG path on a grid of 24 by 24. It is stroked, not filled.
QIcon glyph(const char* path);

}  // namespace mqttscope::ui
