using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Writes the pieces that are wrong into a file that is confirmed, in batches that go through the journal.
/// </summary>
/// <remarks>
/// Data that has shifted is moved within the file, so it needs no room for a copy. What moves towards the start goes
/// first, front to back, and then all else, back to front. In that order no piece overwrites what a later one is read
/// from.
/// </remarks>
internal sealed class InPlaceWriter(SetState state, Journal journal, DifferingEntry finding)
{
    private readonly Entry _entry = finding.Entry;
    private readonly PieceReader _repaired = state.RepairedPieces(finding.Entry);
    private readonly byte[] _new = new byte[Cell.Size];

    public void Write()
    {
        string path = state.Tree.PathOf(_entry.Path);
        using SafeFileHandle file = FileStat.Of(path) == finding.Present!.Stat
            ? PieceWriter.OpenToWrite(state.Operation.Disk, path)
            : throw new FileChangedException();
        FileStat? expected = FileStat.Of(path);
        PieceReader present = PieceReader.Of(state.Operation.Reader, file, _entry.Size);
        bool inBatches = finding.Source.Shifts is null || (_entry.IsAligned && !HasConflict());
        ContentHash rest = finding.HashAsFound, added = default;
        JournalFile batch = journal.Begin();
        foreach (long piece in Order())
        {
            int length = (int)Math.Min(Cell.Size, _entry.Size - (piece * Cell.Size));
            ReadOnlySpan<byte> old = present.Read(piece, out bool isUnreadable)[..length];
            Span<byte> content = _new.AsSpan(0, length);
            ReadConfirmed(piece, old, content);
            if (isUnreadable || !old.SequenceEqual(content))
            {
                // Only a read error spoke against an edit. If the piece can be read after all, nothing does.
                if (finding.Cause == DifferenceCause.ReadError && !isUnreadable && !IsFlagged(piece))
                {
                    throw ReadsOtherwise();
                }

                batch.Add(piece, old, content);
                (rest, added) = (rest - ContentHash.Of(old, piece), added + ContentHash.Of(content, piece));
            }

            state.Operation.Advance(length);
            if (batch.Count == journal.BatchSize && inBatches)
            {
                Commit(isLast: false);
                (rest, added, batch) = (rest + added, default, journal.Begin());
            }
        }

        // A small file's pieces are not cells, and have no checksums. But they are all in this one batch.
        if (!_entry.IsAligned && rest + added != state.Index.HashOf(_entry))
        {
            throw ReadsOtherwise();
        }

        Commit(isLast: true);

        // A program that writes between two batches would have its time put back, and perhaps its bytes replaced.
        void Commit(bool isLast)
        {
            journal.Commit(_entry, file, rest, isLast, beforeWriting: () =>
            {
                if (FileStat.Of(path) != expected)
                {
                    throw new FileChangedException();
                }
            });
            expected = FileStat.Of(path);
        }
    }

    private static IOException ReadsOtherwise() => new("it does not read the same twice");

    private bool IsFlagged(long piece) =>
        new ByteRange(piece * Cell.Size, Cell.Size).PartsOf(state.InPlace(_entry).Erasures).Count > 0;

    private void ReadConfirmed(long piece, ReadOnlySpan<byte> old, Span<byte> content)
    {
        if (finding.IsReadInPlace)
        {
            old.CopyTo(content);
            state.DamageMap.Apply(_entry.Offset + (piece * Cell.Size), content);
        }
        else
        {
            _repaired.Read(piece, out _)[..content.Length].CopyTo(content);
        }

        bool isRight = !_entry.IsAligned || (content.Length == Cell.Size
            ? state.Index.SumsOf(_entry.Cells.First + piece).Match(content)
            : ContentHash.Of(content, piece) == finding.TailTerm);
        if (!isRight)
        {
            throw ReadsOtherwise();
        }
    }

    private IEnumerable<long> Order() => finding.Source.Shifts is null || !_entry.IsAligned
        ? state.SuspectPieces(finding)
        : state.SuspectPieces(finding).Where(piece => ShiftOf(piece) > 0)
            .Concat(
                Enumerable.Sequence(Cell.CountFor(_entry.Size) - 1, 0, -1)
                    .Where(piece => ShiftOf(piece) <= 0 && Changes(piece)));

    private long ShiftOf(long piece) => _entry.Cells.First + piece < _entry.WholeCells.End
        ? state.DamageMap.Shifts.Get<long>(_entry.Cells.First + piece)
        : finding.Source.TailShift;

    private bool Changes(long piece) =>
        ShiftOf(piece) != 0 || state.DamageMap[_entry.Cells.First + piece] != DamageMap.Sound;

    // Parts that have changed places do overwrite each other. They must then all go into one batch.
    private bool HasConflict()
    {
        using Scratch written = new(state.Operation.ScratchFolder);
        foreach (long piece in Order())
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
