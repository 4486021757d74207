#include "base/runtime.h"

#include <exception>
#include <mutex>

namespace modescape {

namespace {

/// Unwinds a thread after another has failed.
struct Cancelled {};

}  // namespace

void fork_standard_threads(size_t helpers, const Task& helper, const Task& leader) {
  std::vector<std::thread> threads;
  threads.reserve(helpers);
  for (size_t i = 0; i < helpers; ++i) threads.emplace_back(helper);
  leader();
  for (std::thread& thread : threads) thread.join();
}

void Runtime::for_each(size_t count, const std::function<void(size_t)>& body, bool threaded) {
  if (threaded && count > 1 && host_.threads > 1 && host_.fork && !sharing_) {
    share(count, body);
    return;
  }
  for (size_t i = 0; i < count; ++i) body(i);
}

void Runtime::for_blocks(size_t count, size_t block,
                         const std::function<void(size_t, size_t)>& body, bool threaded) {
  const auto run_block = [&](size_t index) {
    check();
    body(index * block, std::min(count, (index + 1) * block));
  };
  for_each((count + block - 1) / block, run_block, threaded);
}

void Runtime::share(size_t count, const std::function<void(size_t)>& body) {
  std::atomic<size_t> next{0};
  std::atomic<size_t> finished{0};
  std::mutex mutex;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& work) {
    try {
      work();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };
  const Task helper = [&] {
    guarded([&] {
      for (size_t i = next++; i < count && !cancelled_; i = next++) {
        body(i);
        ++finished;
      }
    });
  };
  // Only the leader hears an interrupt, so it keeps listening after its own items are done.
  const Task leader = [&] {
    helper();
    guarded([&] {
      const Clock::time_point idle_since = Clock::now();
      while (finished < count) {
        check();
        if (Clock::now() - idle_since < std::chrono::milliseconds(2)) {
          std::this_thread::yield();
        } else {
          std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
      }
    });
  };
  sharing_ = true;
  host_.fork(std::min(count, host_.threads) - 1, helper, leader);
  sharing_ = false;
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

void Runtime::check() {
  if (cancelled_) throw Cancelled{};
  if (!host_.poll || std::this_thread::get_id() != owner_) return;
  const Clock::time_point now = Clock::now();
  if (now - last_poll_ < std::chrono::milliseconds(100)) return;
  last_poll_ = now;
  host_.poll(progress_);
}

void Pulse::check() {
  const Runtime::Clock::time_point now = Runtime::Clock::now();
  const bool quick = now - last_ < std::chrono::milliseconds(1);
  stride_ = quick ? std::min<size_t>(2 * stride_, 256) : std::max<size_t>(stride_ / 4, 1);
  left_ = stride_;
  last_ = now;
  runtime_->check();
}

}  // namespace modescape
