//! Many faults of one closed loop, each on its own.
//!
//! A fixpoint for each would cost most of the time, and few need one. What the unperturbed loop reaches is computed
//! once, and so is W where that is cheap. A fault that leaves W closed is tolerable. Most others are
//! settled within a few strikes, by fixpoints of R alone, whose cached parts serve all faults.

use crate::budget::{unless_too_large, within_effort};
use crate::product::{Product, Run, Unbroken};
use crate::{Relation, States};

/// What may be spent on W. It changes no answer.
const KEPT_EFFORT: u64 = 5_000_000;
/// Up to this many strikes, a fault is followed level by level. Past it, one fixpoint says whether that can end.
const FEW_FAULTS: usize = 4;

/// What the faults of one loop share.
pub struct Survey {
    product: Product,
    /// W, if it was cheap.
    kept: Option<States>,
    /// The configurations with no unperturbed move, if that was cheap.
    standstills: Option<States>,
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
        let _span = tracing::info_span!("survey").entered();
        let cheaply =
            |work: &dyn Fn() -> States| within_effort(KEPT_EFFORT, || unless_too_large(work)).flatten();
        let kept = cheaply(&|| product.kept().clone());
        let standstills = cheaply(&|| product.stuck(&product.space().all()));
        Survey { product: product.clone(), kept, standstills }
    }

    pub(super) fn product(&self) -> &Product {
        &self.product
    }

    pub(super) fn kept(&self) -> Option<&States> {
        self.kept.as_ref()
    }

    /// Whether no step of the perturbation leaves W, or breaks a `needs` part from inside it.
    fn preserves_kept(&self, perturbation: &Relation) -> bool {
        let preserves = |kept: &States| {
            !self.product.violating(perturbation).meets(kept)
                && self.product.steps(perturbation).post_any(kept).is_subset(kept)
        };
        self.kept.as_ref().is_some_and(|kept| unless_too_large(|| preserves(kept)).unwrap_or(false))
    }

    /// Whether the loop keeps its property under a perturbation that strikes finitely often.
    pub(super) fn tolerates(&self, perturbation: &Relation) -> bool {
        self.preserves_kept(perturbation) || self.product.tolerates(perturbation)
    }

    /// How the loop fares under a perturbation.
    pub fn assess(&self, perturbation: &Relation) -> Assessment {
        let (product, home) = (&self.product, self.product.reachable());
        // The first step outside R starts where the unperturbed loop gets.
        let occurs = product.strays(perturbation, home);
        if !occurs {
            return Assessment { run: None, occurs, stuck: false };
        }
        let run = if self.preserves_kept(perturbation) {
            None
        } else {
            // Among many runs, none is worth a search by depth on a vast space.
            let with_at_most = |faults| product.fewest_faults_within(perturbation, faults, 0);
            match with_at_most(FEW_FAULTS) {
                Err(Unbroken::SoFar) if !product.tolerates(perturbation) => with_at_most(usize::MAX).ok(),
                settled => settled.ok(),
            }
        };
        let is_possible = self.standstills.as_ref().is_none_or(|standstills| !standstills.is_subset(home));
        let stuck = is_possible && !product.stuck(&(&product.reach(perturbation) - home)).is_empty();
        Assessment { run, occurs, stuck }
    }
}
