// A shared pointer for one thread. Under loss, the atomic counts of std::shared_ptr cost time for every held frame.
#pragma once

#include <utility>

namespace mqttscope {

/// `Object` comes from `new`, and has a member `references` that starts at 0.
template <typename Object>
class Counted {
 public:
  Counted() = default;
  explicit Counted(Object* object) : object_(object) {
    if (object_ != nullptr) ++object_->references;
  }
  Counted(const Counted& other) : Counted(other.object_) {}
  Counted(Counted&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Counted& operator=(Counted other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Counted() {
    if (object_ != nullptr && --object_->references == 0) delete object_;
  }

  void reset() { *this = Counted(); }
  explicit operator bool() const { return object_ != nullptr; }
  Object* get() const { return object_; }
  Object* operator->() const { return object_; }
  Object& operator*() const { return *object_; }

 private:
  Object* object_ = nullptr;
};

}  // namespace mqttscope
