namespace FecStream.Files;

/// <summary>Decides which place gets which shard in a repair. A place with a sound shard is never chosen.</summary>
internal static class ShardRepairPlan
{
    // The places that can take a shard, in order of preference. A duplicate has a sound copy in another place.
    private static readonly ShardState[] Replaceable =
        [ShardState.Damaged, ShardState.Missing, ShardState.Stale, ShardState.Duplicate];

    /// <summary>Returns the row to write for each place, or null for a place that gets none.</summary>
    public static int?[] Assign(List<PlaceFinding> places, List<int> lackingRows)
    {
        int?[] rows = new int?[places.Count];
        List<int> unassigned = [.. lackingRows];

        // A place gets back the shard that it had, if that can be told: from what is left of it, or else from the order
        // of the places, which is usually that of the split.
        Offer(index => places[index].State == ShardState.Damaged ? places[index].Row : null);
        Offer(index => places[index].State == ShardState.Stale ? places[index].File!.Row : null);
        Offer(index => index);
        Offer(_ => unassigned.Count > 0 ? unassigned[0] : null);

        // A damaged second copy is restored as the copy that it was.
        for (int index = 0; index < places.Count; index++)
        {
            rows[index] ??= places[index].State == ShardState.Damaged ? places[index].Row : null;
        }

        return rows;

        void Offer(Func<int, int?> rowFor)
        {
            foreach (ShardState state in Replaceable)
            {
                for (int index = 0; index < places.Count; index++)
                {
                    bool isFree = places[index].State == state && rows[index] is null;
                    if (isFree && rowFor(index) is int row && unassigned.Remove(row))
                    {
                        rows[index] = row;
                    }
                }
            }
        }
    }
}
