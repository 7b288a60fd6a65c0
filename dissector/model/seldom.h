// State that few connections ever have. With 100,000 at once, its room would cost more time than its use.
#pragma once

#include <memory>

namespace mqttscope {

template <typename State>
class Seldom {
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
