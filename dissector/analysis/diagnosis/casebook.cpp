#include "dissector/analysis/diagnosis/casebook.h"

#include <algorithm>

#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_frames = 50;

/// Beyond this, a fault is the fleet's, and one account of it will do.
constexpr std::size_t most_clients_apart = 10;

void absorb(Diagnosis& whole, Diagnosis part) {
  if (part.severity > whole.severity) std::swap(whole, part);
  whole.count += part.count;
  if (whole.frames.size() < most_frames)
    whole.frames.insert(whole.frames.end(), part.frames.begin(), part.frames.end());
  for (const std::uint64_t stream : part.streams) whole.add_stream(stream);
}

std::uint64_t first_frame(const Diagnosis& diagnosis) {
  return diagnosis.frames.empty() ? UINT64_MAX : diagnosis.frames.front();
}

void tidy(Diagnosis& diagnosis) {
  std::erase(diagnosis.frames, 0);
  std::ranges::sort(diagnosis.frames);
  diagnosis.frames.erase(std::unique(diagnosis.frames.begin(), diagnosis.frames.end()), diagnosis.frames.end());
  diagnosis.frames.resize(std::min(diagnosis.frames.size(), most_frames));
}

}  // namespace

void Casebook::report(const Story& story, Diagnosis diagnosis, std::string_view variant) {
  if (story.has_id()) diagnosis.client_id = story.info.client_id;
  if (diagnosis.severity > Severity::note)
    stories[story.info.ordinal].faults |= std::uint64_t{1} << static_cast<int>(diagnosis.id);
  fold(story.info.is_outer_leg ? on_outer_legs_ : folded_,
       story.has_id() ? *story.info.client_id : '\0' + to_string(story.info.origin().address), story.info.stream.index,
       std::move(diagnosis), variant);
}

void Casebook::report(const Address& client, std::uint64_t stream, Diagnosis diagnosis, std::string_view variant) {
  fold(folded_, '\0' + to_string(client), stream, std::move(diagnosis), variant);
}

void Casebook::fold(Folded& folded, std::string client, std::uint64_t stream, Diagnosis diagnosis,
                    std::string_view variant) {
  diagnosis.add_stream(stream);
  const auto [entry, is_new] = folded.try_emplace({diagnosis.id, std::string(variant), std::move(client)});
  if (is_new) {
    entry->second = std::move(diagnosis);
  } else {
    absorb(entry->second, std::move(diagnosis));
  }
}

std::vector<ClientHistory> Casebook::group_clients(OuterLegs outer_legs) const {
  std::vector<const ConnectionInfo*> connections;
  for (const Story& story : stories) connections.push_back(&story.info);
  return mqttscope::group_clients(connections, totals, outer_legs);
}

std::vector<Diagnosis> Casebook::conclude() {
  folded_.merge(on_outer_legs_);
  std::vector<Diagnosis> all;
  for (auto entry = folded_.begin(); entry != folded_.end();) {
    const auto kind = std::pair(std::get<0>(entry->first), std::get<1>(entry->first));
    std::vector<Diagnosis> alike;
    for (;
         entry != folded_.end() && std::get<0>(entry->first) == kind.first && std::get<1>(entry->first) == kind.second;
         ++entry) {
      tidy(entry->second);
      alike.push_back(std::move(entry->second));
    }
    if (alike.size() > most_clients_apart) {
      std::ranges::sort(alike, {}, first_frame);
      for (Diagnosis& other : std::span(alike).subspan(1)) absorb(alike.front(), std::move(other));
      alike.front().clients = alike.size();
      alike.resize(1);
      tidy(alike.front());
    }
    std::ranges::move(alike, std::back_inserter(all));
  }
  folded_.clear();
  for (Diagnosis& diagnosis : all) {
    if (diagnosis.clients > 1) {
      diagnosis.summary += phrase(" The same happened to {}.", count_of(diagnosis.clients - 1, "more client"));
    } else if (diagnosis.count > 1) {
      diagnosis.summary += phrase(" This happened {} times.", with_commas(diagnosis.count));
    }
  }
  std::ranges::stable_sort(all, {}, [](const Diagnosis& one) {
    return std::tuple(one.severity == Severity::note, one.id, first_frame(one));
  });
  return all;
}

}  // namespace mqttscope
