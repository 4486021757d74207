#include "program/flow.h"

#include <stdexcept>

namespace modescape::program {

namespace {

/// A copy of its own pays for a run of this many registers.
constexpr size_t kLongRun = 16;

/// How many sources from `begin` on go up by `stride` each.
size_t run_length(const std::vector<Address>& sources, size_t begin, Address stride) {
  size_t end = begin + 1;
  while (end < sources.size() && sources[end] == sources[end - 1] + stride) ++end;
  return end - begin;
}

void split_gather(const Instruction& whole, std::vector<Instruction>& pieces) {
  const std::vector<Address>& sources = whole.sources;
  const auto add = [&](const char* operation, size_t begin, size_t size) -> Instruction& {
    const Span result{whole.result.at + static_cast<Address>(begin), static_cast<Address>(size)};
    pieces.push_back({operation, whole.block, result, {}, {}, {}, whole.overwrites});
    return pieces.back();
  };
  size_t done = 0;
  const auto gather_up_to = [&](size_t end) {
    if (end > done)
      add("gather", done, end - done).sources.assign(&sources[done], sources.data() + end);
  };
  for (size_t at = 0; at < sources.size();) {
    const size_t rising = run_length(sources, at, 1);
    const size_t length = std::max(rising, run_length(sources, at, 0));
    if (length >= kLongRun || length == sources.size()) {
      gather_up_to(at);
      add("copy", at, length).operands[0] = {sources[at], static_cast<Address>(rising)};
      done = at + length;
    }
    at += length;
  }
  gather_up_to(sources.size());
}

}  // namespace

bool Marks::any(Span span) const {
  const auto begin = marks_.begin() + span.at;
  return std::find(begin, begin + span.size, 1) != begin + span.size;
}

bool Marks::any_input(const Instruction& instruction) const {
  return std::any_of(instruction.operands.begin(), instruction.operands.end(),
                     [&](Span span) { return any(span); }) ||
         std::any_of(instruction.sources.begin(), instruction.sources.end(),
                     [&](Address source) { return marks_[source] == 1; });
}

bool Marks::set(Span span) {
  const auto begin = marks_.begin() + span.at;
  const auto unset = std::find(begin, begin + span.size, 0);
  std::fill(unset, begin + span.size, 1);
  return unset != begin + span.size;
}

void check_bounds(const Listing& listing) {
  const size_t first_result = listing.constants.size() + listing.dimension;
  const size_t blocks = listing.endings.size();
  const auto inside = [&](Span span) { return size_t{span.at} + span.size <= listing.registers; };
  bool sound = blocks > 0 && first_result <= listing.registers;
  for (const Instruction& own : listing.instructions) {
    sound = sound && own.block < blocks && own.result.at >= first_result && own.result.size > 0 &&
            inside(own.result) && std::all_of(own.operands.begin(), own.operands.end(), inside) &&
            own.sources.size() == (own.operation == "gather" ? own.result.size : 0);
    for (const Address source : own.sources) sound = sound && inside({source, 1});
  }
  for (const Ending& ending : listing.endings) {
    sound =
        sound && inside({ending.subject, 1}) && std::max(ending.next, ending.otherwise) < blocks;
  }
  if (!sound) throw std::invalid_argument("A program reaches outside its registers or blocks.");
}

void drop_unused(Listing& listing, bool (*can_fail)(const Instruction&)) {
  Marks used(listing.registers);
  for (const Ending& ending : listing.endings) {
    if (ending.exit == Exit::finish || ending.exit == Exit::branch) used.set({ending.subject, 1});
  }
  std::vector<Instruction>& all = listing.instructions;
  std::vector<bool> kept(all.size());
  for (bool changed = true; changed;) {
    changed = false;
    for (size_t i = all.size(); i-- > 0;) {
      if (kept[i] || !(used.any(all[i].result) || can_fail(all[i]))) continue;
      kept[i] = changed = true;
      for (const Span operand : all[i].operands) used.set(operand);
      for (const Address source : all[i].sources) used.set({source, 1});
    }
  }
  std::vector<Instruction> needed;
  for (size_t i = 0; i < all.size(); ++i) {
    if (kept[i]) needed.push_back(std::move(all[i]));
  }
  all = std::move(needed);
}

void split_gathers(Listing& listing) {
  std::vector<Instruction> pieces;
  for (Instruction& instruction : listing.instructions) {
    if (instruction.sources.empty()) {
      pieces.push_back(std::move(instruction));
    } else {
      split_gather(instruction, pieces);
    }
  }
  listing.instructions = std::move(pieces);
}

Marks active_registers(const Listing& listing, bool (*smooth)(const Instruction&)) {
  Marks active(listing.registers);
  active.set(
      {static_cast<Address>(listing.constants.size()), static_cast<Address>(listing.dimension)});
  for (bool changed = true; changed;) {
    changed = false;
    for (const Instruction& instruction : listing.instructions) {
      if (smooth(instruction) && active.any_input(instruction)) {
        changed = active.set(instruction.result) || changed;
      }
    }
  }
  return active;
}

}  // namespace modescape::program
