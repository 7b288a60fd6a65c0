#include "app/cli/glob_guard.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <locale>

#include "capture/file/capture_file.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

/// Some shells sort by bytes, and others by the rules of the user's language.
bool may_sort_before(const std::string& left, const std::string& right) {
  try {
    return left < right || std::locale("")(left, right);
  } catch (const std::runtime_error&) {
    // The locale is not installed, so the shell has sorted by bytes too.
    return false;
  }
}

/// Whether a pattern such as `*.pcap` or `*/dump.pcap` could have given these two words, one after the other.
bool may_share_a_pattern(const std::string& left, const std::string& right) {
  const std::filesystem::path left_path(left);
  const std::filesystem::path right_path(right);
  const bool alike =
      left_path.parent_path() == right_path.parent_path() || left_path.filename() == right_path.filename();
  return alike && may_sort_before(left, right);
}

/// The narrowest pattern with one star that matches both names would have named such a file too.
bool is_similar_file_unnamed(const std::string& left, const std::string& right, const std::vector<std::string>& words) {
  const std::filesystem::path folder = std::filesystem::path(left).parent_path();
  const std::string one = std::filesystem::path(left).filename().string();
  const std::string other = std::filesystem::path(right).filename().string();
  if (one == other || std::filesystem::path(one).extension() != std::filesystem::path(other).extension()) return false;
  const std::string start(one.begin(), std::ranges::mismatch(one, other).in1);
  const std::string end(std::mismatch(one.rbegin(), one.rend(), other.rbegin(), other.rend()).first.base(), one.end());
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, error)) {
    const std::string name = entry.path().filename().string();
    const bool matches = name.starts_with(start) && name.ends_with(end) && !name.starts_with('.');
    if (matches && std::ranges::count(words, (folder / name).string()) == 0) return true;
  }
  return false;
}

bool is_same_frame(const Frame& left, const Frame& right) {
  return left.time == right.time && std::ranges::equal(left.data, right.data);
}

/// That holds for an earlier export of the same inputs, and then nothing is lost by replacing it.
bool is_contained_in(const std::string& target, const std::vector<std::string>& inputs) {
  if (!std::ranges::all_of(inputs, can_be_read_again)) return false;
  try {
    const std::unique_ptr<FrameSource> part = open_capture(target);
    const std::unique_ptr<FrameSource> whole = open_merged(inputs);
    for (Frame wanted, found; part->next(wanted) == ReadStatus::ready;) {
      do {
        if (whole->next(found) != ReadStatus::ready) return false;
      } while (!is_same_frame(wanted, found));
    }
    return !part->flaws().cut_short;
  } catch (const CaptureError&) {
    return false;
  }
}

}  // namespace

void refuse_target_from_glob(const std::string& option, const std::string& target,
                             const std::vector<std::string>& inputs, const std::vector<std::string>& words) {
  const auto starts_a_pattern = [&](const std::string& word, const std::string& next) {
    return word == target && std::ranges::count(inputs, next) > 0 && may_share_a_pattern(word, next) &&
           !is_similar_file_unnamed(word, next, words);
  };
  if (std::ranges::adjacent_find(words, starts_a_pattern) == words.end()) return;
  if (!may_hold_capture(target) || is_contained_in(target, inputs)) return;
  throw InputError(fmt::format(
      "cannot write {0}: it is another capture, and a pattern such as *.pcap may have named it by mistake; to replace "
      "it, write {1}={0}",
      printable(target), option));
}

}  // namespace mqttscope
