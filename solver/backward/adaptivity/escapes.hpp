// Whether a process may never leave because of what happens far out: it runs off through an open
// side, or comes to where no route leads back.
#pragma once

#include "solver/backward/adaptivity/far_pilots.hpp"

namespace dynkin::backward {

struct Escapes {
  Region region;  ///< with them marked
  bool is_certain = true;
  double chance = 0;  ///< of getting to an open side or a trap, summed over the starts
};

Escapes find_escapes(const FarGrid& far);

/// Whether paths may be trapped, in a trap that reaches a reflecting cut-off. A slanted exit that
/// passes beyond a corner of the box leaves such a trap, which the process does not have.
bool has_open_trap(const Pilot& pilot);

/// Whether such a trap runs out through a side from which nothing leads back. A nearer cut-off
/// could then free its paths, so the side must absorb.
bool runs_off(const Pilot& pilot);

enum class TrapVerdict { real, made_by_cut_off, uncertain };

/// By whether the chance of being trapped stays as the cut-off moves out.
TrapVerdict judge_traps(const Region& region);

/// Whether the noise-free path of a start leaves every exit behind, faster than the noise spreads.
/// Far pilots can miss that beside a slanted exit, since their cells spread paths much faster.
bool outruns_exits(const Region& region);

}  // namespace dynkin::backward
