#include "dissector/report/html/timeline_picture.h"

#include <fmt/core.h>

#include <algorithm>

#include "dissector/analysis/statistics/timeline.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_lanes = 12;
constexpr std::size_t most_bars_in_lane = 200;
constexpr Nanos most_columns = 150;
constexpr Nanos most_ticks = 7;
// In pixels. Across, all is in percent, so that the picture fits any width and its text keeps its size.
constexpr int traffic_top = 22;
constexpr int traffic_bottom = 112;
constexpr int lanes_top = 142;
constexpr int lane_height = 44;
constexpr int mark_height = 20;
/// In percent: about the width of a mark on a phone.
constexpr double mark_spacing = 6;

class Picture {
 public:
  Picture(const CaseReport& report, const TrafficBins& traffic, std::size_t diagnoses_shown)
      : report_(report), traffic_(traffic), marked_(diagnoses_shown) {
    const Nanos length = static_cast<Nanos>(traffic.bins().size()) * traffic.width();
    column_ = std::max(round_step(length / most_columns + 1), traffic.width());
    span_ = std::max<Nanos>((length + column_ - 1) / column_, 1) * column_;
  }

  void draw_traffic() {
    std::vector<Pair<Side, std::uint64_t>> columns(static_cast<std::size_t>(span_ / column_));
    std::uint64_t peak = 1;
    for (std::size_t bin = 0; bin < traffic_.bins().size(); ++bin) {
      auto& column = columns[bin / static_cast<std::size_t>(column_ / traffic_.width())];
      for (const Side side : {Side::client, Side::server}) column[side] += traffic_.bins()[bin].packets[side];
      peak = std::max(peak, column[Side::client] + column[Side::server]);
    }
    body_ +=
        fmt::format(R"(<text y="12">Packets in each {}, at most {}</text>)", duration_text(column_), with_commas(peak));
    const double width = 100 / static_cast<double>(columns.size());
    for (std::size_t place = 0; place < columns.size(); ++place) {
      double top = traffic_bottom;
      for (const Side side : {Side::client, Side::server}) {
        if (columns[place][side] == 0) continue;
        const double share = static_cast<double>(columns[place][side]) / static_cast<double>(peak);
        const double height = std::max(share * (traffic_bottom - traffic_top), 1.0);
        top -= height;
        body_ += fmt::format(R"(<rect class="{}" x="{:.2f}%" y="{:.1f}" width="{:.2f}%" height="{:.1f}"/>)",
                             name_of(side), static_cast<double>(place) * width, top, width * 0.85, height);
      }
    }
  }

  void draw_lane(const RankedClient& client) {
    const Story& first = report_.stories[client.history->connections.front()];
    const std::size_t count = client.history->connections.size();
    std::string extent = count > 1 ? count_of(count, "connection").text() : "";
    if (count > most_bars_in_lane) extent += fmt::format(", the first and last {} drawn", most_bars_in_lane / 2);
    draw_label(printable(first.name(), 40), extent);
    std::string endings;  // Drawn last, or the next connection would cover each.
    for (const std::uint32_t ordinal : first_and_last(*client.history, most_bars_in_lane)) {
      const Story& story = report_.stories[ordinal];
      const double from = across(time_since(report_.capture_start, story.first.time));
      const double to = story.ended() ? across(time_since(report_.capture_start, story.end.time)) : 100;
      const std::string title = fmt::format("<title>Frames {} to {}: {}</title>", story.first.frame, story.last.frame,
                                            escape_markup(ending_words(story).text()));
      body_ += fmt::format(R"(<rect class="bar" x="{:.2f}%" y="{}" width="{:.2f}%" height="8">{}</rect>)", from,
                           top_ + 22, std::max(to - from, 0.2), title);
      if (!story.ended()) continue;
      endings += fmt::format(R"(<line class="end {0}" x1="{1:.2f}%" x2="{1:.2f}%" y1="{2}" y2="{3}">{4}</line>)",
                             ending_class(story), to, top_ + 18, top_ + 34, title);
    }
    body_ += endings + '\n';
    top_ += lane_height - 8;
    draw_marks(client.diagnoses);
  }

  /// Those whose clients have no lane.
  void draw_other_diagnoses() {
    std::vector<std::size_t> others;
    for (std::size_t place = 0; place < marked_.size(); ++place) {
      if (!marked_[place] && !report_.diagnoses[place].frames.empty()) others.push_back(place);
    }
    if (others.empty()) return;
    draw_label("Other diagnoses", "");
    top_ += mark_height;
    draw_marks(others);
  }

  void write(std::string& out) const {
    out += fmt::format(R"(<svg width="100%" height="{}" role="group" aria-label="Traffic and connections over time">)",
                       top_);
    const Nanos step = round_step(span_ / most_ticks + 1);
    for (Nanos time = 0; time <= span_; time += step) {
      const double x = across(time);
      out +=
          fmt::format(R"(<line class="grid" x1="{0:.2f}%" x2="{0:.2f}%" y1="{1}" y2="{2}"/>)"
                      R"(<line class="grid" x1="{0:.2f}%" x2="{0:.2f}%" y1="{3}" y2="{4}"/>)"
                      R"(<text x="{0:.2f}%" y="{5}" text-anchor="{6}">{7}</text>)",
                      x, traffic_top, traffic_bottom + 4, lanes_top, top_, traffic_bottom + 18,
                      time == 0 ? "start" : (x > 95 ? "end" : "middle"), time == 0 ? "0" : duration_text(time).text());
    }
    out += fmt::format(R"(<line class="grid" x2="100%" y1="{0}" y2="{0}"/>)", traffic_bottom) + body_ + "</svg>\n";
  }

 private:
  double across(Nanos time) const { return std::clamp(100 * in_seconds(time) / in_seconds(span_), 0.0, 100.0); }

  void draw_label(const std::string& name, const std::string& remark) {
    body_ += fmt::format(R"(<text y="{}"><tspan class="name">{}</tspan><tspan dx="8">{}</tspan></text>)", top_ + 12,
                         escape_markup(name), remark);
  }

  /// Each at the last frame of its evidence. Marks that would cover each other go one below the other.
  void draw_marks(const std::vector<std::size_t>& places) {
    std::vector<std::vector<double>> lines;
    for (const std::size_t place : places) {
      const Diagnosis& diagnosis = report_.diagnoses[place];
      if (place >= marked_.size() || diagnosis.frames.empty()) continue;
      marked_[place] = true;
      const double x = across(traffic_.time_of(std::ranges::max(diagnosis.frames)));
      const auto is_near = [&](double other) { return std::abs(other - x) < mark_spacing; };
      std::size_t line = 0;
      while (line < lines.size() && std::ranges::any_of(lines[line], is_near)) ++line;
      if (line == lines.size()) lines.emplace_back();
      lines[line].push_back(x);
      const int y = top_ + static_cast<int>(line) * mark_height + mark_height / 2;
      body_ +=
          fmt::format(R"(<a href="#d{0}" class="mark {1}"><title>{2}</title><circle cx="{3:.2f}%" cy="{4}" r="9"/>)"
                      R"(<text x="{3:.2f}%" y="{5}">{0}</text></a>)",
                      place + 1, name_of(diagnosis.severity), escape_markup(title_of(diagnosis.id)), x, y, y + 4);
    }
    top_ += static_cast<int>(lines.size()) * mark_height + 8;
  }

  const CaseReport& report_;
  const TrafficBins& traffic_;
  std::vector<bool> marked_;
  Nanos column_ = 1;
  Nanos span_ = 1;
  int top_ = lanes_top;
  std::string body_;
};

}  // namespace

void append_timeline(std::string& out, const CaseReport& report, const std::vector<RankedClient>& clients,
                     const TrafficBins& traffic, std::size_t diagnoses_shown) {
  const auto troubled = static_cast<std::size_t>(std::ranges::count_if(clients, &RankedClient::troubled));
  const std::size_t lanes = std::min(troubled > 0 ? troubled : clients.size(), most_lanes);
  Picture picture(report, traffic, diagnoses_shown);
  picture.draw_traffic();
  for (std::size_t lane = 0; lane < lanes; ++lane) picture.draw_lane(clients[lane]);
  picture.draw_other_diagnoses();

  out += "<figure>";
  picture.write(out);
  out +=
      R"(<figcaption><span><i class="box client"></i>from clients</span> <span><i class="box server"></i>from brokers</span>
<span><i class="box bar"></i>connected</span> <span><i class="normal"></i>normal end</span>
<span><i class="abrupt"></i>other end</span> <span><i class="fault"></i>diagnosed end</span>
<span><i class="unknown"></i>end not clear</span></figcaption></figure>
<p class="aside">Times count from the first frame.)";
  if (diagnoses_shown > 0) out += " A number marks the last evidence of that diagnosis.";
  if (lanes < clients.size()) {
    out += fmt::format(" Lanes are drawn for {} of {}{}.", lanes, count_of(clients.size(), "client"),
                       troubled > 0 ? ", the most troubled" : "");
  }
  out += "</p>\n";
}

}  // namespace mqttscope
