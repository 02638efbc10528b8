using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Overwrites the wrong pieces of one existing file, in batches that go through the journal.</summary>
internal sealed class InPlaceWriter(
    OperationContext operation, IRepairSource source, WriteAheadJournal journal, RepairStep step)
{
    private readonly TreeEntry _entry = step.Entry;
    private readonly IInPlaceRepair _repair = step.InPlace!;
    private readonly PieceHashScheme _scheme = source.Scheme;
    private readonly byte[] _content = new byte[source.Scheme.PieceSize];

    /// <summary>The error for a file whose bytes differ from those that were read earlier in the same run.</summary>
    public static IOException InconsistentRead() => new("it does not read the same twice");

    public void Write()
    {
        string path = source.Tree.PathOf(_entry.Path);
        using SafeFileHandle file = FileStat.Of(path) == step.Present!.Stat
            ? PieceWriter.OpenToWrite(operation.Disk, path)
            : throw new FileChangedException();
        FileStat? expected = FileStat.Of(path);
        int pieceSize = _scheme.PieceSize;
        SizedPieceReader present = SizedPieceReader.Of(operation.Reader, file, _entry.Size, pieceSize);
        ConfirmedPieceReader readConfirmed = _repair.OpenReader();
        bool maySplit = !_repair.NeedsSingleBatch();

        // The sums over the pieces that are not in the current batch, and over the new content of those that are.
        PieceSum untouched = _repair.SumAsFound, added = default;
        JournalFile batch = journal.BeginBatch();
        foreach (long piece in _repair.WriteOrder())
        {
            int length = (int)Math.Min(pieceSize, _entry.Size - (piece * pieceSize));
            ReadOnlySpan<byte> old = present.Read(piece, out bool isUnreadable)[..length];
            Span<byte> content = _content.AsSpan(0, length);
            readConfirmed(piece, old, content);
            if (isUnreadable || !old.SequenceEqual(content))
            {
                if (!isUnreadable && !_repair.MayOverwriteReadable(piece))
                {
                    throw InconsistentRead();
                }

                batch.Add(piece, old, content);
                untouched -= _scheme.Sum(old, piece);
                added += _scheme.Sum(content, piece);
            }

            operation.Advance(length);
            if (batch.Count == journal.MaxBatchPieces && maySplit)
            {
                Commit(isLast: false);
                (untouched, added, batch) = (untouched + added, default, journal.BeginBatch());
            }
        }

        if (!_repair.VerifiesEachPiece && untouched + added != _repair.ConfirmedSum)
        {
            throw InconsistentRead();
        }

        Commit(isLast: true);

        // Stop if another program has written to the file since the last batch. Going on would reset the modification
        // time of that write, and might overwrite its bytes.
        void Commit(bool isLast)
        {
            journal.CommitAndApply(_entry, file, untouched, isLast, beforeWriting: () =>
            {
                if (FileStat.Of(path) != expected)
                {
                    throw new FileChangedException();
                }
            });
            expected = FileStat.Of(path);
        }
    }
}
