namespace FecStream.Files;

/// <summary>Writes a damaged parity file anew, from its sound cells, its solved cells and its index.</summary>
internal static class ParityRewriter
{
    /// <summary>Returns false, with nothing written, if some of the parity could not be solved.</summary>
    public static bool TryRewrite(SetState state, string setPath)
    {
        SetLayout layout = state.Layout;
        if (state.Ledger.Marked((layout.DataCells, layout.Cells)).Any(marked => marked.State == CellLedger.Bad))
        {
            return false;
        }

        state.Work.Begin(SetPhase.Repairing, layout.ParityCells * Cell.Size);
        using PendingSet output = new(setPath, state.Work.Disk);
        output.Begin(layout.StoredBytes);
        Chunks.InOrder(state.Work, layout.DataCells * Cell.Size, layout.Cells * Cell.Size, (at, cells) =>
        {
            long first = at / Cell.Size;
            state.Parity.ReadParity(first, cells);
            state.Ledger.Apply(at, cells);
            long[] states = state.Ledger.States(first, cells.Length / Cell.Size);
            CellSums[] sums = state.Index.SumsOf(first, states.Length);
            for (int i = 0; i < sums.Length; i++)
            {
                // A cell that was wrong from the start has a wrong checksum too.
                CellSums now = CellSums.Of(cells.Slice(i * Cell.Size, Cell.Size));
                sums[i] = now == sums[i] || states[i] != CellLedger.Sound
                    ? now
                    : throw new IOException($"'{setPath}' does not read the same twice");
            }

            state.Index.SetSums(first, sums);
            SetWriter.WriteParity(output, layout, first, cells);
            state.Work.Advance(cells.Length);
        });
        SetWriter.WriteIndex(output, state.Index, state.Work.Token);

        // The time of a parity file is evidence of when its files were read.
        output.Modified = FileFacts.Of(setPath)?.Modified;
        output.Commit(FileFacts.Of(setPath)?.Mode ?? Disk.OwnerReadsAndWrites, state.Parity);
        return true;
    }
}
