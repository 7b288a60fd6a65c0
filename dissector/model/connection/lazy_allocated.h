// State that is allocated on first use, because most connections never need it.
#pragma once

#include <memory>

namespace mqttscope {

template <typename State>
class LazyAllocated {
 public:
  /// Null until `use` is called.
  const State* get() const { return state_.get(); }
  State& use() {
    if (!state_) state_ = std::make_unique<State>();
    return *state_;
  }
  void reset() { state_.reset(); }

 private:
  std::unique_ptr<State> state_;
};

}  // namespace mqttscope
