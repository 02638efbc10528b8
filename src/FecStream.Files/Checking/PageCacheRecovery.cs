namespace FecStream.Files;

/// <summary>
/// Recovers cells that the parity could not correct from the operating system's page cache, which may still hold a good
/// copy of data that is damaged on the disk.
/// </summary>
internal static class PageCacheRecovery
{
    /// <summary>Returns whether any cell was recovered.</summary>
    public static bool Run(SetState state)
    {
        ConcatenatedFileReader cache = new(state.Operation.Reader with { From = ReadFrom.Cache }, state.SourceOf);
        byte[] bytes = new byte[Cell.Size];
        bool hasFound = false;
        foreach (DifferingEntry finding in state.SortedFindings.Where(finding => finding.IsReadInPlace))
        {
            foreach ((long cell, _) in state.DamageMap.BadOrPatchedCells(finding.Entry.Cells)
                .Where(marked => marked.State == DamageMap.Bad))
            {
                state.Operation.Token.ThrowIfCancellationRequested();
                long start = cell * Cell.Size;
                cache.Read(start, bytes, state.Index.Entries.Overlapping(start, start + Cell.Size), onHole: null);
                if (state.Index.SumsOf(cell).Match(bytes))
                {
                    state.DamageMap.SetRecoveredContent(cell, bytes, asRead: []);
                    hasFound = true;
                }
            }
        }

        return hasFound;
    }
}
