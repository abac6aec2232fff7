//! Orders by the colours of the places. All that belongs to process 7 has a 7 in its colour, or in a net that someone else
//! has unfolded, in its name.

use super::hypergraph::Order;

/// The numbers in a text.
fn numbers(text: &str) -> Vec<u64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// By the first number in each variable's label, and by the last, where there are any.
pub(super) fn by_indices(labels: &[String]) -> Vec<Order> {
    let mut keys: Vec<Vec<u64>> = labels.iter().map(|label| numbers(label)).collect();
    let mut orders = Vec::new();
    for _ in 0..keys.iter().map(Vec::len).max().unwrap_or(0).min(2) {
        let mut order: Order = (0..labels.len() as u32).collect();
        order.sort_by_key(|&variable| &keys[variable as usize]);
        orders.push(order);
        keys.iter_mut().for_each(|key| key.reverse());
    }
    orders
}
