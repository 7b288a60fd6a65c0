// Keeps a count up with a growing document: in short passes off the window's thread, and only while someone looks.
#pragma once

#include <QDeadlineTimer>
#include <QTimer>
#include <array>

#include "ui/models/worker.h"

namespace mqttscope::ui {

class Document;

/// Passes never overlap, so they can share a tally with no lock. Declare it as its owner's last member.
class Follower : public QObject {
  Q_OBJECT

 public:
  /// Tells a pass when to hand over what it has.
  class Budget {
   public:
    Budget(const Worker::Job& job, qint64 milliseconds) : job_(job), deadline_(milliseconds) {}
    /// Cheap enough to ask for each row.
    bool left() {
      if (++asked_ % 64 == 0) spent_ = job_.cancelled() || deadline_.hasExpired();
      return !spent_;
    }
    bool spent() const { return spent_; }

   private:
    const Worker::Job& job_;
    QDeadlineTimer deadline_;
    unsigned asked_ = 0;
    bool spent_ = false;
  };
  /// Runs on the worker, and gives what the window's thread is to do. If it spends its budget, another follows.
  using Pass = std::function<std::function<void()>(Budget&)>;

  /// `prepare` runs on the window's thread, while the document has an index.
  Follower(const Document& document, std::function<Pass()> prepare);

  /// Nothing is counted while this says no. Call `wake` when it may have changed its mind.
  void setWanted(std::function<bool()> wanted) { wanted_ = std::move(wanted); }
  void wake();
  /// Asks for a pass although the document has not changed.
  void refresh();
  /// For another document: cancels the pass, and frees the old tally off the window's thread.
  void restart(std::shared_ptr<const void> tally);

  /// Whether all that the document has now has been counted and delivered.
  bool settled() const;
  /// Whether the last pass had to stop short, or there was none yet.
  bool behind() const { return behind_; }

 Q_SIGNALS:
  void delivered();

 private:
  using Extent = std::array<std::uint64_t, 4>;
  Extent extent() const;

  const Document& document_;
  std::function<Pass()> prepare_;
  std::function<bool()> wanted_;
  Extent seen_{};
  bool asked_ = true;
  bool behind_ = true;
  qint64 overheadMs_ = 0;
  QTimer pause_;
  Worker worker_;
};

}  // namespace mqttscope::ui
