#include "ui/models/worker.h"

#include <QCoreApplication>
#include <QEvent>

namespace mqttscope::ui {

void Worker::Job::post(std::function<void()> deliver) const {
  const std::lock_guard lock(worker_.mutex_);
  worker_.deliveries_.push_back({shared_from_this(), std::move(deliver)});
  QCoreApplication::postEvent(&worker_, new QEvent(QEvent::User));
}

void Worker::Job::finish(std::function<void()> deliver) const {
  post([&worker = worker_, deliver = std::move(deliver)] {
    worker.current_ = nullptr;
    deliver();
  });
}

Worker::~Worker() { cancel(); }

void Worker::start(std::function<void(const Job&)> work) {
  cancel();
  threads_.remove_if([](const Thread& old) { return old.job->returned_.load(); });
  current_ = std::make_shared<Job>(*this);
  threads_.push_back({current_, std::jthread([job = current_, work = std::move(work)]() mutable {
                        work(*job);
                        // What it captured may be large, so it is freed before anyone waits for this thread.
                        work = nullptr;
                        job->returned_ = true;
                      })});
}

void Worker::cancel() {
  if (current_) current_->cancelled_ = true;
  current_ = nullptr;
}

void Worker::customEvent(QEvent* /*event*/) {
  std::unique_lock lock(mutex_);
  const Delivery next = std::move(deliveries_.front());
  deliveries_.pop_front();
  lock.unlock();
  if (!next.job->cancelled()) next.deliver();
}

}  // namespace mqttscope::ui
