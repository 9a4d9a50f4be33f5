//! Causes. Each file raises those of one kind that might explain some symptoms, and looks at no other cause.

mod backhaul;
mod blocked_branch;
mod deaf;
mod failing_node;
mod flood;
mod join_words;
mod loops;
pub(super) mod no_route;
mod not_joined;
mod poor_link;
mod refused;
mod restarted;
mod root_cut_off;
mod silent_node;
mod silent_root;
mod stalled_join;
mod unstable_route;
mod weak_branch;
mod widespread;

use super::Incident;
use super::choice::Cause;
use crate::series::Series;
use crate::series::loss_rates::LossRates;
use crate::symptoms::failure_runs;
use crate::symptoms::losses::Loss;
use crate::symptoms::silences::Silence;

/// Of two that explain the same with as many suspects, the earlier one here is chosen. `past` is what earlier
/// stretches showed.
pub(super) fn find(series: &Series<'_>, silences: &[Silence], losses: &[Loss], past: &[Incident]) -> Vec<Cause> {
    let rates = LossRates::of(series);
    let runs = failure_runs::find(series, &rates);
    let life = silent_root::Life::of(series, silences);
    let poor_links = poor_link::find(series, &runs);
    let mut causes = Vec::from_iter(
        [
            restarted::find(series, silences, past),
            flood::find(series),
            deaf::find(series),
            no_route::find(series),
            backhaul::find(series),
            widespread::find(series, losses),
            root_cut_off::find(series),
            silent_root::find(series, &life, silences),
            loops::find(series),
            unstable_route::find(series),
            stalled_join::find(series),
            not_joined::find(series),
            silent_node::find(series, &life, silences),
            failing_node::find(series, &rates, runs),
            blocked_branch::find(series, losses),
            refused::find(series),
            weak_branch::find(series, losses),
            poor_links,
        ]
        .into_iter()
        .flatten(),
    );
    poor_link::settle_ends(series, &mut causes);
    poor_link::add_signals(series, &mut causes);
    causes
}
