// Several listeners, proxies, backlogs and the memory budget, as a user of the command line meets them.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/play.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

std::string on_case(const std::string& command, const std::string& name) {
  return run("mqttscope " + command + " tests/deployments/cases/" + name).out;
}

/// Each part is a script for another listener, and begins when the part before it has ended.
class Deployment {
 public:
  Deployment& at(const std::string& address, std::uint16_t port, const std::string& script) {
    std::string& whole = scripts_[{address, port}];
    const std::size_t known = whole.empty() ? 0 : play(whole).segments().size();
    const Talk talk = play(whole += script + ';');
    const Nanos start = talk.segments()[known == 0 ? 0 : known - 1].time;
    const Nanos offset = segments_.empty() ? 0 : segments_.back().time + millisecond - start;
    for (TestSegment segment : std::span(talk.segments()).subspan(known)) {
      (segment.source.port == standard_port ? segment.source : segment.destination) = endpoint(address, port);
      segment.time += offset;
      segments_.push_back(std::move(segment));
    }
    return *this;
  }
  void change_client_address(const std::string& server, const std::string& client) {
    const Endpoint listener = endpoint(server, standard_port);
    for (TestSegment& segment : segments_) {
      if (segment.source == listener) segment.destination.address = endpoint(client, 0).address;
      if (segment.destination == listener) segment.source.address = endpoint(client, 0).address;
    }
  }
  std::string output(const std::string& command) const {
    const Outcome outcome =
        run("mqttscope " + command + ' ' + scratch_.write("a.pcap", pcap_file(raw_ip_frames(segments_))));
    return outcome.out + outcome.err;
  }
  std::string settings(std::string_view text) const { return " --config " + scratch_.write("settings.toml", text); }

 private:
  std::map<std::pair<std::string, std::uint16_t>, std::string> scripts_;
  std::vector<TestSegment> segments_;
  Scratch scratch_;
};

const std::string no_finding = "0 errors, 0 warnings and 0 notes";
const std::string one_loss = "0 errors, 1 warning and 0 notes";

TEST(Deployments, HealthyRecordingsHaveNoFinding) {
  for (const std::string name :
       {"listeners-subscriptions.pcap", "listeners-retained.pcapng", "listeners-session.pcapng",
        "healthy-rabbitmq.pcap", "healthy-aedes.pcap", "healthy-both-sides-of-haproxy.pcap"}) {
    EXPECT_THAT(on_case("validate", name), HasSubstr(no_finding)) << name;
  }
}

TEST(Deployments, AnUndecryptedConnectionMakesUnknownWhatItCouldHaveChanged) {
  // The frames alone lack the keys that the file holds.
  const Scratch scratch;
  const std::string without_keys =
      "cat " +
      scratch.write("a.pcap",
                    pcap_file(load_frames(source_path("tests/deployments/cases/listeners-retained.pcapng")))) +
      " | mqttscope ";
  EXPECT_THAT(
      run(without_keys + "validate -").out,
      AllOf(HasSubstr("0 errors, 0 warnings"), HasSubstr("because a connection to the broker was not decrypted")));
  EXPECT_THAT(run(without_keys + "diagnose -").lines().at(0),
              AllOf(Not(HasSubstr("All clear")), HasSubstr("1 encrypted connection")));
}

TEST(Deployments, TraceAndStatsFollowAMessageAcrossListeners) {
  EXPECT_THAT(on_case("trace", "listeners-trace.pcap"),
              StartsWith("The message on \"t\" from pub reached 1 subscriber\n"));
  EXPECT_THAT(on_case("stats -T csv --table broker-latency", "listeners-trace.pcap"), HasSubstr("\nall,1,"));
}

TEST(Deployments, RealLossesAreFoundAndExplained) {
  EXPECT_THAT(on_case("validate", "retained-withheld.pcap"),
              AllOf(HasSubstr("[retained-missing]"), HasSubstr(one_loss)));
  EXPECT_THAT(on_case("diagnose", "retained-withheld.pcap"), HasSubstr("did not send it 1 retained message"));
  EXPECT_THAT(on_case("diagnose", "queue-overflow.pcap"),
              AllOf(HasSubstr("7 of 12 messages"), HasSubstr("The first 5 arrived"), HasSubstr("queue limit")));
}

TEST(Deployments, BothLegsThroughAProxyAreOneClient) {
  const std::string name = "healthy-both-sides-of-haproxy.pcap";
  EXPECT_THAT(on_case("stats -T json --table overview", name),
              HasSubstr(R"("connections":7,"clients":3,"topics":3,"published":4,"delivered":10)"));
  EXPECT_THAT(on_case("diagnose", name), Not(HasSubstr("This happened")));
  // The first PUBLISH is on the outer leg, and the second is its copy on the inner one.
  const auto frames = split(on_case("read -Y 'mqtt.msgtype == PUBLISH' -T fields -e frame.number", name), '\n');
  EXPECT_THAT(on_case("trace --frame " + frames.at(0), name),
              AllOf(StartsWith("The message"), on_case("trace --frame " + frames.at(1), name)));
}

void lose_a_message(Deployment& deployment, const std::string& address, std::uint16_t port) {
  deployment.at("10.0.0.1", 1883, "s connects; s subscribes t qos=1")
      .at(address, port, "p connects; p publishes topic=t qos=1 payload=lost");
}

TEST(Deployments, ALossBetweenListenersIsUncheckedUntilAMessageCrosses) {
  Deployment undecided;
  lose_a_message(undecided, "10.0.0.1", 1884);
  undecided.at("10.0.0.1", 1883, "s idles");
  EXPECT_THAT(undecided.output("validate"), AllOf(HasSubstr(no_finding), HasSubstr("not checked: 1 delivery")));
  EXPECT_THAT(undecided.output("validate --format json"),
              HasSubstr(R"("checks":[{"check":"deliveries","reason":"undecided-broker","count":1}])"));
  EXPECT_THAT(undecided.output("diagnose"), StartsWith("No fault was found"));
  EXPECT_THAT(undecided.output("validate --broker 10.0.0.1"), HasSubstr(one_loss));
  EXPECT_THAT(undecided.output("diagnose --broker 10.0.0.1:1883 --broker 10.0.0.1:1884"), StartsWith("All clear"));

  undecided.at("10.0.0.1", 1884, "p publishes topic=t qos=1 payload=later")
      .at("10.0.0.1", 1883, "s receives topic=t qos=1 payload=later");
  EXPECT_THAT(undecided.output("validate"), HasSubstr(one_loss));
}

TEST(Deployments, OneEqualMessageOrABridgeDoesNotJoinTwoBrokers) {
  for (const std::string address : {"10.0.0.1", "10.0.0.9"}) {
    Deployment two;
    two.at("10.0.0.1", 1883, "s connects; s subscribes # qos=1").at(address, 1884, "p connects");
    for (const std::string payload : {"1", "2", "3"}) {
      two.at(address, 1884,
             "p publishes topic=local qos=1 payload=" + payload + "; p publishes topic=out qos=1 payload=" + payload)
          .at("10.0.0.1", 1883, "s receives topic=out qos=1 payload=" + payload);
    }
    two.at("10.0.0.1", 1883, "s idles");
    EXPECT_THAT(two.output("validate"), HasSubstr(no_finding)) << address;
  }
}

TEST(Deployments, AProxyThatLosesAMessageIsBlamed) {
  Deployment proxy;
  proxy.at("10.0.0.7", 1883, "a> CONNECT client_id=dev clean")
      .at("10.0.0.1", 1883, "a> CONNECT client_id=dev clean; a< CONNACK");
  proxy.at("10.0.0.7", 1883, "a< CONNACK; a> PUBLISH topic=t qos=1 id=1; wait 15s; a> PINGREQ")
      .at("10.0.0.1", 1883, "a> PINGREQ; a< PINGRESP")
      .at("10.0.0.7", 1883, "a< PINGRESP");
  proxy.change_client_address("10.0.0.1", "10.0.0.7");
  EXPECT_THAT(proxy.output("validate"), HasSubstr("went into the proxy"));
  EXPECT_THAT(proxy.output("diagnose"), HasSubstr("went into the proxy"));
}

TEST(Deployments, ALossShowsDespiteAnExpiryOrALateStartOfThePublisher) {
  const Scratch scratch;
  const auto findings = [&](const Talk& talk, std::uint16_t late_port) {
    std::vector<TestSegment> segments = talk.segments();
    int dropped = 0;
    std::erase_if(segments, [&](const TestSegment& one) {
      return (one.source.port == late_port || one.destination.port == late_port) && dropped++ < 5;
    });
    return run("mqttscope validate " + scratch.write("a.pcap", pcap_file(raw_ip_frames(segments)))).out;
  };
  const std::string start = "a connects; s connects; s subscribes t qos=1;";
  EXPECT_THAT(findings(play(start + "a publishes topic=t qos=1 message_expiry_interval=10; s idles", Version::v5), 0),
              HasSubstr("[message-not-delivered]"));
  const Talk talk =
      play(start +
           "a publishes topic=t qos=1 payload=first-reading; a publishes topic=t qos=1 payload=next-reading; s idles");
  EXPECT_THAT(findings(talk, talk.segments().front().source.port),
              AllOf(HasSubstr("[message-not-delivered]"), HasSubstr("[capture-late-start]")));
}

TEST(Deployments, ABrokerThatStopsOwesNoWill) {
  Deployment crash;
  crash.at("10.0.0.1", 1883,
           "s stores; s subscribes w qos=1; a connects will_topic=w will_payload=x will_qos=1; a< close; a> close; s< "
           "close; s> close; wait 3s; s resumes; s idles");
  EXPECT_THAT(crash.output("validate"), HasSubstr(no_finding));
}

TEST(Deployments, OneDirectionIsNotAllClear) {
  EXPECT_THAT(run("tcpdump -r samples/mqtt311.pcap -w - dst port 1883 | mqttscope diagnose -").lines().at(0),
              HasSubstr("Not checked: the broker's side of"));
}

TEST(Deployments, TwoBrokersOnOneHostStayApart) {
  Deployment two;
  lose_a_message(two, "10.0.0.1", 1884);
  two.at("10.0.0.1", 1884, "s connects").at("10.0.0.1", 1883, "s idles; s idles").at("10.0.0.1", 1884, "s idles");
  EXPECT_THAT(two.output("validate"), AllOf(HasSubstr(no_finding), Not(HasSubstr("not checked"))));
  EXPECT_THAT(two.output("stats -T json --table overview"), HasSubstr(R"("clients":3)"));
}

TEST(Deployments, AClusterCanBeStatedByAFlagOrASetting) {
  Deployment cluster;
  lose_a_message(cluster, "10.0.0.9", 1883);
  cluster.at("10.0.0.1", 1883, "s idles");
  EXPECT_THAT(cluster.output("validate"), HasSubstr(no_finding));
  EXPECT_THAT(cluster.output("validate --broker 10.0.0.1,10.0.0.9:1883"), HasSubstr(one_loss));
  const std::string settings = cluster.settings("brokers = [[\"10.0.0.1\", \"10.0.0.9\"]]\n");
  EXPECT_THAT(cluster.output("validate" + settings), HasSubstr(one_loss));
  EXPECT_THAT(cluster.output("diagnose" + settings), StartsWith("1 fault found"));
  EXPECT_THAT(cluster.output("trace" + settings), HasSubstr("1 did not get it"));
  EXPECT_THAT(cluster.output("validate --broker broker.example"), HasSubstr("is not a listener"));
  EXPECT_THAT(cluster.output("validate" + cluster.settings("\nbrokers = [\"10.0.0.1\"]")),
              HasSubstr(":2: brokers must be a list with one list for each broker"));
}

TEST(Deployments, ABacklogWithRecurringPayloadsIsMatchedInOrder) {
  std::string published = "p connects; s connects; s subscribes t qos=1;";
  std::string delivered;
  for (int count = 0; count < 300; ++count) {
    published += fmt::format("p publishes topic=t qos=1 payload=reading-of-the-meter-{};", count * count % 7);
    if (count != 150)
      delivered += fmt::format("s receives topic=t qos=1 payload=reading-of-the-meter-{};", count * count % 7);
  }
  Deployment backlog;
  backlog.at("10.0.0.1", 1883, published + delivered + "s idles");
  EXPECT_THAT(backlog.output("validate"), AllOf(HasSubstr("[message-not-delivered]"), HasSubstr(one_loss)));

  EXPECT_THAT(
      backlog.output("validate --memory 16K --format json"),
      AllOf(HasSubstr(R"("check":"deliveries","reason":"memory-budget")"), HasSubstr(R"("error":0,"warning":0)")));
  EXPECT_THAT(backlog.output("diagnose" + backlog.settings("memory = \"16 KiB\"")),
              AllOf(StartsWith("No fault was found"), HasSubstr("--memory raises it")));
  EXPECT_THAT(backlog.output("validate --memory 1G" + backlog.settings("memory = \"16K\"")), HasSubstr(one_loss));
  EXPECT_THAT(backlog.output("validate --memory much"), HasSubstr("is not a size of memory"));
}

TEST(Deployments, ARuleTakesAParameter) {
  Deployment slow;
  lose_a_message(slow, "10.0.0.1", 1883);
  slow.at("10.0.0.1", 1883, "s idles");
  EXPECT_THAT(slow.output("validate"), HasSubstr(one_loss));
  const auto waits_longer = AllOf(HasSubstr(no_finding), HasSubstr("not checked: 1 delivery"));
  EXPECT_THAT(slow.output("validate --set message-not-delivered.wait=60"), waits_longer);
  EXPECT_THAT(slow.output("validate" + slow.settings("[parameters]\nmessage-not-delivered.wait = 60")), waits_longer);
  EXPECT_THAT(slow.output("validate --set message-not-delivered.wait=soon"), HasSubstr("is not a number of seconds"));
  EXPECT_THAT(slow.output("validate --set wait=1"), HasSubstr("The parameters are message-not-delivered.wait"));
  EXPECT_THAT(run("mqttscope rules message-not-delivered").out, HasSubstr("--set message-not-delivered.wait=SECONDS"));
}

TEST(Deployments, ABreachThatAffectsServiceIsAFaultInDiagnose) {
  Deployment forgetful;
  forgetful.at("10.0.0.1", 1883, "s stores; s leaves; s stores");
  EXPECT_THAT(forgetful.output("diagnose"), AllOf(StartsWith("1 fault found"), HasSubstr("session-lost]")));
  Deployment harmless;
  harmless.at("10.0.0.1", 1883, "s connects; s< PINGRESP");
  EXPECT_THAT(harmless.output("diagnose"),
              AllOf(StartsWith("No connection failed"), HasSubstr("note: A peer broke the standard")));
}

TEST(Deployments, AWillIsNotSetOffIfItsClientReturnsWithinTheDelay) {
  const Scratch scratch;
  const auto diagnosis = [&](const std::string& ending) {
    const std::string script =
        "a stores will_topic=w will_payload=x will.will_delay_interval=30; a drops; wait 5s;" + ending;
    return run("mqttscope diagnose " + scratch.write("a.pcap", pcap_file(play(script, Version::v5).frames()))).out;
  };
  EXPECT_THAT(diagnosis("a resumes"), AllOf(StartsWith("All clear"), Not(HasSubstr("will-fired"))));
  EXPECT_THAT(diagnosis("wait 60s; a resumes"), HasSubstr("will-fired"));
}

}  // namespace
}  // namespace mqttscope::test
