//! Whether one perturbation breaks a goal, and by which lasso.

use std::cell::LazyCell;

use super::lasso::Lasso;
use crate::product::{Product, Run};
use crate::{Relation, States};

impl Product {
    /// The members of `reached` from which a fair run of R ∪ d can break a goal without ever staying put. `reached`
    /// must be what such runs reach.
    pub fn cycling(&self, perturbation: &Relation, reached: &States) -> States {
        self.space().union_of(&Vec::from_iter(self.cycling_by_goal(perturbation, reached)))
    }

    /// Whether [`Product::cycling`] has a member.
    pub fn can_cycle(&self, perturbation: &Relation, reached: &States) -> bool {
        self.cycling_by_goal(perturbation, reached).any(|cycling| !cycling.is_empty())
    }

    fn cycling_by_goal(&self, perturbation: &Relation, reached: &States) -> impl Iterator<Item = States> {
        let (steps, inside) = (self.perturbed(perturbation), reached & self.holds());
        let fair = LazyCell::new(move || self.fair_runs(&inside));
        self.aims().into_iter().map(move |(_, aim)| fair.breaking(aim).endless(&steps, &fair.region))
    }

    /// Whether the loop keeps the property under a perturbation whose faults may recur for ever.
    pub fn tolerates_lasting(&self, perturbation: &Relation) -> bool {
        self.tolerates(perturbation)
            && (self.aims().is_empty() || !self.can_cycle(perturbation, &self.reach(perturbation)))
    }

    /// A lasso that breaks a goal by faults in its loop. Ask it of a perturbation that is tolerable while transient,
    /// with what that reaches.
    pub fn recurring(&self, perturbation: &Relation, reached: &States) -> Option<Run> {
        let (steps, fair) = (&self.perturbed(perturbation), LazyCell::new(|| self.fair_runs(reached)));
        for (part, aim) in self.aims() {
            let acceptance = &fair.breaking(aim);
            let endless = acceptance.endless(steps, reached);
            if endless.is_empty() {
                continue;
            }
            let _span = tracing::info_span!("lasso").entered();
            let lasso = Lasso { product: self, steps, acceptance };
            let component = lasso.component(&endless, self.start(), reached);
            let mut run = self.least_perturbed_run(perturbation, &component).expect("a run reaches it");
            lasso.go_round(&mut run, &component);
            run.broken = Some(part);
            return Some(run);
        }
        None
    }

    /// Continues a run that has lost a goal to a lasso, by unperturbed steps. Any other run is left as it is.
    pub fn lasso(&self, mut run: Run) -> Run {
        let broken = self.aims().into_iter().find(|(part, _)| run.broken == Some(*part));
        let (Some((_, aim)), None) = (broken, run.loop_from) else { return run };
        let _span = tracing::info_span!("lasso").entered();
        let (end, ahead, steps) = (self.space().only(run.end()), self.trap(run.end()), self.normal());
        let acceptance = &self.fair_runs(&ahead).breaking(aim);
        let lasso = Lasso { product: self, steps, acceptance };
        let component = lasso.component(&acceptance.endless(steps, &ahead), &end, &ahead);
        lasso.walk(&mut run, &ahead, &(&component | &acceptance.stuck));
        if acceptance.stuck.contains(run.end()) {
            run.loop_from = Some(run.steps.len());
        } else {
            lasso.go_round(&mut run, &component);
        }
        run
    }
}
