namespace FecStream.Files;

/// <summary>Rewrites a damaged parity file from its intact cells, its corrected cells and its index.</summary>
internal static class ParityRewriter
{
    /// <summary>Returns false, with nothing written, if some of the parity could not be solved.</summary>
    public static bool TryRewrite(SetState state, string setPath)
    {
        SetLayout layout = state.Layout;
        if (state.DamageMap.BadOrPatchedCells((layout.DataCells, layout.Cells))
            .Any(marked => marked.State == DamageMap.Bad))
        {
            return false;
        }

        state.Operation.Begin(SetPhase.Repairing, layout.ParityCells * Cell.Size);
        using PendingFile output = new(setPath, state.Operation.Disk);
        output.Begin(layout.StoredBytes);
        ChunkedIO.InOrder(state.Operation, layout.DataCells * Cell.Size, layout.Cells * Cell.Size, (at, cells) =>
        {
            long first = at / Cell.Size;
            state.Parity.ReadParity(first, cells);
            state.DamageMap.Apply(at, cells);
            long[] states = state.DamageMap.States(first, cells.Length / Cell.Size);
            CellChecksums[] sums = state.Index.SumsOf(first, states.Length);
            for (int i = 0; i < sums.Length; i++)
            {
                // A cell that was already wrong when it was first written has a wrong checksum too, so a corrected cell
                // gets a new checksum. An intact cell must still match its stored checksum.
                CellChecksums now = CellChecksums.Of(cells.Slice(i * Cell.Size, Cell.Size));
                sums[i] = now == sums[i] || states[i] != DamageMap.Intact
                    ? now
                    : throw new IOException($"'{setPath}' does not read the same twice");
            }

            state.Index.SetSums(first, sums);
            SetWriter.WriteParity(output, layout, first, cells);
            state.Operation.Advance(cells.Length);
        });
        SetWriter.WriteIndex(output, state.Index, state.Operation.Token);

        // Keep the modification time of the parity file. It is used as evidence of when the protected files were read.
        output.Modified = FileStat.Of(setPath)?.Modified;
        output.Commit(FileStat.Of(setPath)?.Mode ?? Disk.OwnerReadsAndWrites, state.Parity);
        return true;
    }
}
