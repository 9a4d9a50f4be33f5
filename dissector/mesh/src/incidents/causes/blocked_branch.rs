//! `not_forwarding`, where the sniffer hears a router's children report, and only the router's own reports arrive.

use std::collections::{BTreeMap, BTreeSet};

use super::weak_branch::MOST_LOSS;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::reports::LEAST_MISSED;
use crate::symptoms::losses::Loss;
use crate::symptoms::overlapping;

pub(super) fn find(series: &Series<'_>, losses: &[Loss]) -> Vec<Cause> {
    let mut by_parent = BTreeMap::<_, Vec<_>>::new();
    for loss in losses.iter().filter(|loss| loss.share.ratio() > MOST_LOSS && series.network.is_heard(loss.node)) {
        let parent = series.history.parent(loss.node, loss.first.time).filter(|&it| !series.network.is_root(it));
        parent.inspect(|&parent| by_parent.entry(parent).or_default().push(*loss));
    }
    let groups = |(router, all)| overlapping(all, Loss::span).into_iter().map(move |group| (router, group));
    by_parent.into_iter().flat_map(groups).filter_map(|(router, group)| cause(series, router, &group)).collect()
}

fn cause(series: &Series<'_>, router: NodeId, group: &[Loss]) -> Option<Cause> {
    let children: BTreeSet<_> = group.iter().map(|loss| loss.node).collect();
    let middle = group[group.len() / 2];
    let arrivals = &series.network.activity(router)?.arrivals;
    let own = arrivals.iter().filter(|it| (middle.first.time..middle.last.time).contains(&{ it.at.time }));
    // One child alone may have a bad link.
    if children.len() < 2 || own.count() < LEAST_MISSED as usize {
        return None;
    }
    let headline = format!("{} does not forward", series.show(router));
    let detail = "Its own reports reach the root. The nodes behind it send theirs, and those do not.".into();
    let mut incident = Incident {
        end: middle.end,
        last_failure: group.iter().map(|loss| loss.last.frame).max()?,
        packets: group.iter().map(|loss| loss.share.failed as u64).sum(),
        ..Incident::new(Kind::NotForwarding, vec![router], middle.first, headline, detail)
    };
    incident.affect(children);
    let symptoms = group.iter().map(Loss::symptom).collect();
    Some(Cause { reach: Reach::Behind(vec![router]), ..Cause::new(incident, symptoms) })
}
