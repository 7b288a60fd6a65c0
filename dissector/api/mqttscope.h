// The public interface of the library: validates MQTT. It is installed as <mqttscope/mqttscope.h>, and needs C++17.
//
// Code that compiles against this header keeps compiling: releases only add functions, and members at the end of a
// struct. Calls share no state, so any number may run at once. Bad traffic and bad files are results, not exceptions.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace mqttscope::api {

enum class Side { client, server };
/// The numbers are the protocol levels.
enum class Version { v3_1 = 3, v3_1_1 = 4, v5_0 = 5 };
enum class Severity { note, warning, error };

/// The numbers are the exit statuses of `mqttscope validate`.
enum class Verdict {
  pass = 0,        ///< MQTT was checked, and no error was found.
  fail = 1,        ///< An error was found.
  unreadable = 2,  ///< See `Report::error`. What came before the trouble was checked.
  unchecked = 3,   ///< No MQTT could be seen.
};

struct Finding {
  std::string rule;  ///< Such as "publish-qos-3"; `mqttscope rules` lists them.
  Severity severity = Severity::error;
  std::string statement;       ///< Such as "MQTT-3.3.1-4". Empty where the standard has not numbered one.
  std::string section;         ///< Of the standard, such as "3.3.1". May be empty.
  std::string message;         ///< For people: safe to print, free of passwords, and worded anew in any release.
  std::optional<Side> sender;  ///< The side at fault, if there is one.
  /// Counted from 1: the frame of a file or the chunk of a conversation that completed the packet, or the packet
  /// among loose ones. 0 in a note on the input as a whole.
  std::uint64_t position = 0;
  std::uint32_t offset = 0;  ///< Of the bytes at fault, from the start of their MQTT packet.
  std::uint32_t length = 0;  ///< 0 if no bytes in particular are at fault.
};

struct Report {
  Verdict verdict = Verdict::unchecked;
  std::string error;              ///< Why the input is unreadable.
  std::uint64_t packets = 0;      ///< MQTT packets that were checked.
  std::vector<Finding> findings;  ///< In the order of their positions, with position 0 last.
};

/// Each function throws std::invalid_argument if `ignore` holds an unknown name, or a key log cannot be read.
struct Options {
  std::optional<Version> version;     ///< Where no CONNECT states it. Otherwise it is inferred.
  std::vector<std::string> ignore;    ///< Rules, statements or groups of rules to leave out.
  std::uint64_t max_findings = 100;   ///< Listed for each rule; 0 lists all. The verdict counts all in any case.
  std::vector<std::string> key_logs;  ///< Paths of TLS key logs. SSLKEYLOGFILE is not consulted.
};

/// Bytes as one side wrote them to its socket. A chunk may hold several packets, or part of one.
struct Chunk {
  Side sender = Side::client;
  std::vector<std::uint8_t> bytes;
  std::chrono::nanoseconds time{};  ///< Since any fixed moment. If all are 0, no rule on timing is broken.
};

/// One connection from its first byte, by the rules on packets and on their order. Each sender is taken to have
/// received all the chunks before its own.
Report validate_conversation(const std::vector<Chunk>& chunks, const Options& options = {});

/// Whole packets from one side, each by the rules that need nothing but the packet.
Report validate_packets(Side sender, const std::vector<std::uint8_t>& bytes, const Options& options = {});

/// A pcap or pcapng file, which may be compressed, by all rules. "-" is standard input.
Report validate_file(const std::string& path, const Options& options = {});

}  // namespace mqttscope::api
