//! Faults of one closed loop, each on its own.
//!
//! W is computed once, where that is cheap. A fault that leaves W closed is tolerable. Most others are settled within
//! a few strikes, by fixpoints of R alone.

use std::sync::OnceLock;

use crate::product::{Product, Run, Unbroken};
use crate::sets::cached;
use crate::{Relation, States, Strategy};

/// What the faults of one loop share.
pub struct Survey {
    product: Product,
    /// W, if it was cheap.
    winning: OnceLock<Option<States>>,
}

/// How the loop fares under one fault that strikes finitely often.
#[non_exhaustive]
pub struct Assessment {
    /// Unless it is tolerable, a run that breaks the property with the fewest faults.
    pub run: Option<Run>,
    /// Whether some run takes a transition of it outside R.
    pub occurs: bool,
    /// Whether it leads to a configuration with no unperturbed move that no unperturbed run reaches.
    pub stuck: bool,
}

impl Survey {
    /// The unperturbed loop must keep its property.
    pub fn new(product: &Product) -> Survey {
        Survey { product: product.clone(), winning: OnceLock::new() }
    }

    pub(super) fn product(&self) -> &Product {
        &self.product
    }

    pub(super) fn winning(&self) -> Option<&States> {
        let find = || self.product.winning().clone();
        let space = self.product.space();
        cached(&self.winning, || space.attempt("W for all faults", Strategy::SHARED_WINNING_SET, find))
            .as_ref()
    }

    /// Whether no step of the perturbation leaves W, or breaks a `needs` part from inside it.
    fn stays_winning(&self, perturbation: &Relation) -> bool {
        let (product, Some(winning)) = (&self.product, self.winning()) else { return false };
        let stays = || {
            !product.violations(perturbation).meets(winning)
                && product.steps(perturbation).post_any(winning).is_subset(winning)
        };
        product.space().attempt("a fault's steps from W", Strategy::UNBOUNDED, stays) == Some(true)
    }

    /// Whether the loop keeps its property under a perturbation that strikes finitely often.
    pub(super) fn tolerates(&self, perturbation: &Relation) -> bool {
        // With copies, W mostly takes longer than this one question does.
        (!self.product.frame().has_copies() && self.stays_winning(perturbation))
            || self.product.tolerates(perturbation)
    }

    /// How the loop fares under a perturbation.
    pub fn assess(&self, perturbation: &Relation) -> Assessment {
        let (product, home) = (&self.product, self.product.reachable());
        // The first step outside R starts where the unperturbed loop gets.
        let occurs = product.can_deviate(perturbation, home);
        if !occurs {
            return Assessment { run: None, occurs, stuck: false };
        }
        let with_at_most = |faults| product.fewest_faults_within(perturbation, faults, 0);
        let run = match with_at_most(Strategy::FEW_STRIKES) {
            Err(Unbroken::SoFar) if !self.tolerates(perturbation) => with_at_most(usize::MAX).ok(),
            settled => settled.ok(),
        };
        let stuck = !product.stuck(&(&product.reach(perturbation) - home)).is_empty();
        Assessment { run, occurs, stuck }
    }
}
