#include "ui/views/docks/summary_view.h"

#include <QBoxLayout>
#include <QLabel>
#include <QPainter>
#include <QPushButton>

#include "dissector/query/index/index.h"
#include "ui/models/diagnoses.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t most_cards = 50;
constexpr std::size_t most_frame_links = 4;
constexpr int card_margin = 8;

QLabel* paragraph(const QString& text, bool bold = false) {
  auto* label = new QLabel(text);
  label->setTextFormat(Qt::PlainText);
  label->setTextInteractionFlags(Qt::TextSelectableByMouse);
  label->setWordWrap(true);
  // A long word, such as a topic, must not widen the dock.
  label->setMinimumWidth(1);
  QFont font;
  font.setBold(bold);
  label->setFont(font);
  return label;
}

class Card : public QWidget {
 public:
  explicit Card(Severity severity) : severity_(severity) {}

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(over_base(severity_color(severity_, palette()), 0.35F, palette()));
    painter.setBrush(over_base(severity_color(severity_, palette()), 0.06F, palette()));
    painter.drawRoundedRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4);
    painter.drawPixmap(card_margin, card_margin, severity_sign(severity_, *this));
  }

 private:
  Severity severity_;
};

QPushButton* link_button(const QString& text, const QString& name) {
  auto* button = new QPushButton(text);
  button->setAccessibleName(name);
  button->setToolTip(name);
  button->setAutoDefault(true);
  button->setFixedWidth(button->fontMetrics().horizontalAdvance(text) + 2 * card_margin);
  return button;
}

}  // namespace

SummaryView::SummaryView(Workspace& workspace, const Diagnoses& diagnoses, QWidget* parent)
    : QScrollArea(parent),
      workspace_(workspace),
      diagnoses_(diagnoses),
      verdict_(paragraph({}, true)),
      hint_(paragraph({})),
      cards_(new QVBoxLayout) {
  setAccessibleName(tr("Summary"));
  setFrameShape(NoFrame);
  setWidgetResizable(true);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  auto* content = new QWidget;
  content->setBackgroundRole(QPalette::Base);
  auto* column = new QVBoxLayout(content);
  column->addWidget(verdict_);
  column->addLayout(cards_);
  column->addWidget(hint_);
  column->addStretch();
  setWidget(content);
  connect(&diagnoses, &Diagnoses::changed, this, &SummaryView::refresh);
  refresh();
}

void SummaryView::changeEvent(QEvent* event) {
  QScrollArea::changeEvent(event);
  if (event->type() != QEvent::FontChange) return;
  shown_.clear();
  refresh();
}

void SummaryView::refresh() {
  const std::vector<Diagnosis>& all = diagnoses_.list();
  const std::span<const Diagnosis> first = std::span(all).first(std::min(all.size(), most_cards));
  verdict_->setText(diagnoses_.verdict());
  verdict_->setVisible(!diagnoses_.verdict().isEmpty());
  if (diagnoses_.verdict().isEmpty()) {
    hint_->setText(diagnoses_.excuse());
  } else if (first.size() < all.size()) {
    hint_->setText(tr("File > Export the Diagnoses has all %1.").arg(grouped(all.size())));
  } else {
    hint_->setText(all.empty() ? tr("To see where a message went, select it and choose Analyze > Follow the Message.")
                               : QString());
  }

  QStringList texts;
  for (const Diagnosis& diagnosis : first) texts << to_qt(diagnosis.summary.text());
  if (std::exchange(shown_, texts) == texts && cards_->count() == texts.size()) return;
  while (const std::unique_ptr<QLayoutItem> item{cards_->takeAt(0)}) {
    item->widget()->hide();
    item->widget()->deleteLater();
  }
  // New widgets would come last in the whole window's order of Tab.
  QWidget* previous = this;
  for (const Diagnosis& diagnosis : first) {
    QWidget* card = makeCard(diagnosis);
    cards_->addWidget(card);
    card->show();
    for (QPushButton* button : card->findChildren<QPushButton*>()) setTabOrder(std::exchange(previous, button), button);
  }
}

QWidget* SummaryView::makeCard(const Diagnosis& diagnosis) {
  auto* card = new Card(diagnosis.severity);
  QLabel* title = paragraph(to_qt(title_of(diagnosis.id)), true);
  title->setIndent(fontMetrics().height() + card_margin / 2);
  title->setToolTip(tr("%1: %2").arg(to_qt(name_of(diagnosis.severity)), to_qt(name_of(diagnosis.id))));
  auto* column = new QVBoxLayout(card);
  column->setContentsMargins(card_margin, card_margin, card_margin, card_margin);
  column->addWidget(title);
  column->addWidget(paragraph(to_qt(diagnosis.summary.text())));
  column->addWidget(paragraph(to_qt(diagnosis.advice.text()).remove(u'`')));

  auto* links = new QHBoxLayout;
  column->addLayout(links);
  // The handshake of a refused connection, for one, is no row.
  std::vector<std::uint64_t> frames = diagnosis.frames;
  std::erase_if(frames, [this](std::uint64_t frame) { return !rowOf(frame); });
  frames.resize(std::min(frames.size(), most_frame_links));
  if (!frames.empty()) {
    QPushButton* all = link_button(tr("Show Packets"), tr("Show the connections of this diagnosis"));
    connect(all, &QPushButton::clicked, this, [this, diagnosis] { showPackets(diagnosis); });
    links->addWidget(all);
  }
  for (const std::uint64_t frame : frames) {
    QPushButton* link = link_button(QString::number(frame), tr("Go to frame %1").arg(frame));
    connect(link, &QPushButton::clicked, this, [this, frame] { workspace_.goToRow(rowOf(frame).value_or(SIZE_MAX)); });
    links->addWidget(link);
  }
  links->addStretch();
  return card;
}

std::optional<std::size_t> SummaryView::rowOf(std::uint64_t frame) const {
  const Index& index = *workspace_.document().index();
  std::size_t row = index.first_row_from(frame);
  if (row == index.size() || index.entry(row).frame_number != frame) return std::nullopt;
  // A connection's opening shares its frame with the first packet.
  if (index.entry(row).kind == RowKind::open && row + 1 < index.size() && index.entry(row + 1).frame_number == frame)
    ++row;
  return row;
}

void SummaryView::showPackets(const Diagnosis& diagnosis) {
  QStringList streams;
  for (const std::uint64_t stream : diagnosis.streams) streams << QString::number(stream);
  // Evidence can lie on other connections, such as the earlier one that set an alias.
  const Index& index = *workspace_.document().index();
  for (const std::uint64_t frame : diagnosis.frames) {
    if (const auto row = rowOf(frame))
      streams << QString::number(index.connection(index.entry(*row).connection)->stream.index);
  }
  streams.removeDuplicates();
  // The close is part of the evidence.
  workspace_.shown().setEventsShown(true);
  workspace_.setFilter(QStringLiteral("tcp.stream in {%1}").arg(streams.join(QStringLiteral(", "))));
  const auto found =
      std::ranges::find_if(diagnosis.frames, [this](std::uint64_t frame) { return rowOf(frame).has_value(); });
  if (found != diagnosis.frames.end()) workspace_.goToRow(*rowOf(*found));
}

}  // namespace mqttscope::ui
