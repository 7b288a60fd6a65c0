// What the models tell their views beyond text. Colours are left to the views, which know the palette.
#pragma once

#include <QtCore/qnamespace.h>

namespace mqttscope::ui {

/// A Severity as an int, for a cell that is at fault; otherwise nothing.
constexpr int severity_role = Qt::UserRole;
/// True for the one cell of a faulty line that shows the severity's sign.
constexpr int sign_role = Qt::UserRole + 1;

}  // namespace mqttscope::ui
