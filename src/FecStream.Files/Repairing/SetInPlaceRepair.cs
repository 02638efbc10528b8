using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Chooses, orders and verifies the pieces that are overwritten to repair one file of a parity set.</summary>
/// <remarks>
/// Data that an insertion or deletion has shifted is moved within the file, so no space is needed for a copy. Pieces
/// that move towards the start are written first, front to back, and then all the others, back to front. In that order
/// no piece overwrites the bytes from which a later piece is read.
/// </remarks>
internal sealed class SetInPlaceRepair(SetState state, DifferingEntry finding) : IInPlaceRepair
{
    private readonly TreeEntry _entry = finding.Entry;

    public PieceSum ConfirmedSum => CellHashScheme.ToSum(state.Index.HashOf(_entry));

    public PieceSum SumAsFound => CellHashScheme.ToSum(finding.HashAsFound);

    public bool WasReadWithoutErrors { get; } = finding.Error is null;

    // Small files are packed together, so their pieces are not cells and have no checksums of their own.
    public bool VerifiesEachPiece => _entry.IsAligned;

    public IEnumerable<long> SuspectPieces() => state.SuspectPieces(finding);

    public IEnumerable<long> WriteOrder()
    {
        if (finding.Source.Shifts is null || !_entry.IsAligned)
        {
            return SuspectPieces();
        }

        IEnumerable<long> movingTowardsStart = SuspectPieces().Where(piece => ShiftOf(piece) > 0);
        IEnumerable<long> othersBackwards = Enumerable.Sequence(Cell.CountFor(_entry.Size) - 1, 0, -1)
            .Where(piece => ShiftOf(piece) <= 0 && NeedsWriting(piece));
        return movingTowardsStart.Concat(othersBackwards);
    }

    // A small file is confirmed only as a whole, so none of it may be written before its last piece has been read.
    public bool NeedsSingleBatch() => !VerifiesEachPiece || (finding.Source.Shifts is not null && OverwritesASource());

    // If a read error was the only evidence against an edit, a piece that is readable after all may hold that edit.
    public bool MayOverwriteReadable(long piece) => finding.Cause != DifferenceCause.ReadError || IsInErasureMap(piece);

    public ConfirmedPieceReader OpenReader()
    {
        PieceReader repaired = state.RepairedPieces(_entry);
        return (piece, old, content) =>
        {
            if (finding.IsReadInPlace)
            {
                old.CopyTo(content);
                state.DamageMap.Apply(_entry.Offset + (piece * Cell.Size), content);
            }
            else
            {
                repaired.Read(piece, out _)[..content.Length].CopyTo(content);
            }

            if (VerifiesEachPiece && !IsCorrect(piece, content))
            {
                throw InPlaceWriter.InconsistentRead();
            }
        };
    }

    private bool IsCorrect(long piece, ReadOnlySpan<byte> content) => content.Length == Cell.Size
        ? state.Index.SumsOf(_entry.Cells.First + piece).Match(content)
        : ContentHash.Of(content, piece) == finding.TailTerm;

    private bool IsInErasureMap(long piece) =>
        new ByteRange(piece * Cell.Size, Cell.Size).Intersections(state.InPlace(_entry).Erasures).Count > 0;

    private long ShiftOf(long piece) => _entry.Cells.First + piece < _entry.WholeCells.End
        ? state.DamageMap.Shifts.Get<long>(_entry.Cells.First + piece)
        : finding.Source.TailShift;

    private bool NeedsWriting(long piece) =>
        ShiftOf(piece) != 0 || state.DamageMap[_entry.Cells.First + piece] != DamageMap.Intact;

    // True if some piece would be read from bytes that an earlier piece has overwritten. That happens in any order
    // when sections of the file have swapped places.
    private bool OverwritesASource()
    {
        using ScratchStorage written = new(state.Operation.ScratchFolder);
        foreach (long piece in WriteOrder())
        {
            long source = (piece * Cell.Size) + ShiftOf(piece);
            if (written.Get<bool>(Math.Max(0, source) / Cell.Size)
                || written.Get<bool>(Math.Max(0, source + Cell.Size - 1) / Cell.Size))
            {
                return true;
            }

            written.Set(piece, true);
        }

        return false;
    }
}
