// reconnect-storm: many short connections, or connections that all last the same time. And closes with no reason.
#include <algorithm>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

using Run = std::span<Story* const>;

constexpr Nanos short_lifetime = 30 * second;
constexpr Nanos longest_period = 120 * second;
constexpr std::size_t fewest_failures = 5;
constexpr std::size_t fewest_of_any_kind = 10;
/// A connection with more packets than this got some work done.
constexpr std::uint64_t few_packets = 20;
/// Connecting for each message is a way of working, unless it is this fast.
constexpr Nanos hasty_period = 2 * second;
constexpr std::size_t fewest_constant = 3;

Nanos period_of(Run run) {
  return (run.back()->first.time - run.front()->first.time) / static_cast<Nanos>(run.size() - 1);
}

Phrase closers_of(Run run) {
  const auto by_broker = static_cast<std::size_t>(
      std::ranges::count_if(run, [](const Story* story) { return story->closed_by(Side::server); }));
  if (by_broker == run.size()) return phrase("The broker closed each");
  if (by_broker > 0) return phrase("The broker closed {} of them", by_broker);
  return run.front()->ended_normally() ? phrase("The client closed each with a DISCONNECT")
                                       : phrase("The client closed each with no DISCONNECT");
}

class ReconnectDetector final : public Detector {
 public:
  explicit ReconnectDetector(Casebook& casebook) : casebook_(casebook) {}

  void finish() override {
    // A device that makes up a new id for each connection is known by its address.
    std::map<std::pair<std::uint64_t, std::uint64_t>, std::vector<Story*>> by_address;
    for (const ClientHistory& client : casebook_.clients) {
      std::vector<Story*> stories;
      for (const std::uint32_t ordinal : client.connections) stories.push_back(&casebook_.stories[ordinal]);
      if (stories.size() > 1) {
        examine(stories, phrase("{}", stories.front()->name()));
        continue;
      }
      const ConnectionInfo& info = stories.front()->info;
      const Address address = info.origin().address;
      by_address[{address.high(), address.low()}].push_back(stories.front());
    }
    for (const auto& [address, stories] : by_address) {
      const auto overlap = [](const Story* one, const Story* next) {
        return !one->ended() || one->end.time > next->first.time;
      };
      if (std::adjacent_find(stories.begin(), stories.end(), overlap) != stories.end()) continue;
      examine(stories, phrase("A client at {}, with a new id each time,",
                              to_string(stories.front()->info.endpoint(Side::client).address)));
    }
    for (const Story& story : casebook_.stories) report_if_unexplained(story);
  }

 private:
  template <typename Predicate, typename Visitor>
  static void for_each_run(Run stories, Predicate belongs, Visitor visit) {
    for (auto first = stories.begin(); first != stories.end();) {
      const auto last =
          std::find_if_not(first, stories.end(), [&](const Story* story) { return belongs(**first, *story); });
      if (last - first > 1) visit(Run(first, last));
      first = last == first ? last + 1 : last;
    }
  }

  void examine(Run stories, const Phrase& who) {
    const auto lasts_as_long = [](const Story& first, const Story& story) {
      const bool explained = story.cause && story.cause != DiagnosisId::closed_by_broker;
      return story.ended_badly() && !explained && story.accepted() && story.closer == first.closer &&
             first.lifetime() >= second * 9 / 10 &&
             std::abs(story.lifetime() - first.lifetime()) <= first.lifetime() / 20;
    };
    for_each_run(stories, lasts_as_long, [&](Run run) {
      if (run.size() >= fewest_constant + (run.front()->closer == Side::client ? 1 : 0)) report_constant(run, who);
    });
    const auto is_as_short = [](const Story& first, const Story& story) {
      return story.end_is_clear() && story.lifetime() < short_lifetime && story.ended_badly() == first.ended_badly() &&
             story.cause != DiagnosisId::reconnect_storm;
    };
    for_each_run(stories, is_as_short, [&](Run run) { judge_short(run, who); });
  }

  void report_constant(Run run, const Phrase& who) {
    const bool by_broker = run.front()->closer == Side::server;
    const Phrase lifetime = duration_text(run.front()->lifetime());
    Diagnosis diagnosis{DiagnosisId::reconnect_storm, by_broker ? Severity::warning : Severity::note,
                        phrase("{} had {} connections in a row that each lasted {}, one every {}, until the {} "
                               "closed it (first in frame {}). A constant "
                               "lifetime is a timer, and a guess is {}.",
                               who, run.size(), lifetime, duration_text(period_of(run)),
                               by_broker ? phrase("broker") : phrase("client"), run.front()->end.frame,
                               by_broker ? phrase("that a token expires, or that a proxy limits the age of connections")
                                         : phrase("a watchdog that restarts the client")),
                        by_broker ? phrase("Renew the token and reconnect before it expires, or raise the limit.")
                                  : phrase("Look for a timer of that length in the client.")};
    diagnosis.guess = true;
    for (Story* story : run)
      story->explain(DiagnosisId::reconnect_storm,
                     phrase("probably a timer, as it lasted {} like the others", lifetime));
    report(run, diagnosis, "constant");
  }

  void judge_short(Run run, const Phrase& who) {
    const Nanos period = period_of(run);
    const auto did_little = [](const Story* story) {
      return story->sides[Side::client].packets + story->sides[Side::server].packets <= few_packets;
    };
    const auto is_idle = [](const Story* story) {
      return story->sides[Side::client].messages + story->sides[Side::server].messages == 0;
    };
    const bool failing = run.front()->ended_badly();
    const bool enough =
        run.size() >= (failing && std::ranges::all_of(run, did_little) ? fewest_failures : fewest_of_any_kind);
    if (!enough || period > (failing ? longest_period : hasty_period)) return;

    std::vector<Nanos> lifetimes;
    for (const Story* story : run) lifetimes.push_back(story->lifetime());
    std::ranges::sort(lifetimes);
    const std::optional<DiagnosisId> cause = run.front()->cause;
    const bool works = !failing && !std::ranges::all_of(run, is_idle);
    report(run,
           {DiagnosisId::reconnect_storm, works ? Severity::note : Severity::warning,
            phrase("{} connected {} times in {}, once every {}, for about {} each (from frame {}). {}{}.", who,
                   with_commas(run.size()), duration_text(run.back()->last.time - run.front()->first.time),
                   duration_text(period), duration_text(lifetimes[lifetimes.size() / 2]), run.front()->first.frame,
                   closers_of(run), cause ? phrase(", which {} explains", name_of(*cause)) : Phrase()),
            failing ? phrase("Mend what ends the connections, and retry with a growing, randomised delay.")
                    : phrase("Keep one connection open for all messages.")},
           failing ? "failing" : "clean");
  }

  void report(Run run, Diagnosis diagnosis, std::string_view variant) {
    for (const Story* story : run) {
      diagnosis.frames.insert(diagnosis.frames.end(), {story->info.connect.frame, story->end.frame});
      diagnosis.add_stream(story->info.stream.index);
    }
    casebook_.report(*run.front(), std::move(diagnosis), variant);
  }

  void report_if_unexplained(const Story& story) {
    if (!story.closed_by(Side::server) || story.cause || story.ending == Ending::disconnect) return;
    const SideStory& client = story.sides[Side::client];
    if (!client.last_packet) return;
    casebook_.report(
        story,
        {DiagnosisId::closed_by_broker,
         Severity::note,
         phrase("The broker closed the connection of {} (frame {}) {} after the client's last packet, a {} "
                "(frame {}). {}.",
                story.name(), story.end.frame, duration_text(story.end.time - client.last_packet.time),
                name_of(client.last_type), client.last_packet.frame,
                story.close_frame.empty() ? phrase("The capture shows no reason")
                                          : phrase("It sent {}", story.close_frame)),
         phrase("See the broker's log for a restart, a denied topic, or the same client id on a connection outside "
                "this capture."),
         {client.last_packet.frame, story.end.frame}},
        story.close_frame.text());
  }

  Casebook& casebook_;
};

}  // namespace

std::unique_ptr<Detector> make_reconnect_detector(Casebook& casebook) {
  return std::make_unique<ReconnectDetector>(casebook);
}

}  // namespace mqttscope
