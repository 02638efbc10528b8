using System.Buffers;
using System.IO.Hashing;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Stores everything that a repair is about to replace, in one undo record that is flushed before any file is changed.
/// </summary>
internal sealed class UndoRecorder(OperationContext operation, ProtectedTree tree, UndoHistory history)
{
    // This much disk space is left free, so that the journal and the repair itself still fit.
    private const long ReservedBytes = 256 << 10;

    private readonly Disk _disk = operation.Disk;
    private readonly PieceHashScheme _scheme = history.Scheme;

    // The steps whose files read differently the second time. Trying another undo folder would not help them.
    private readonly HashSet<RepairStep> _inconsistent = [];

    /// <summary>Sets <see cref="RepairStep.Undo"/> for each step that can be recorded.</summary>
    /// <returns>The reason for each step that could not be recorded.</returns>
    public Dictionary<RepairStep, string> Record(List<RepairStep> steps)
    {
        // Record first the steps that must not run without an undo entry, in case there is room for only some.
        List<RepairStep> wanted = [.. steps.Where(step => step.Undo is null).OrderBy(step => step.IsSurelyDamage)];
        Dictionary<RepairStep, string> failures = [];
        foreach (string folder in history.Folders.TakeWhile(_ => wanted.Count > 0))
        {
            string? error = FileErrors.Try(() => WriteRecord(folder, wanted, failures));
            wanted.RemoveAll(step => step.Undo is not null || _inconsistent.Contains(step));
            wanted.ForEach(step => failures.TryAdd(step, error ?? ""));
            FileErrors.Try(() => RemoveIfEmpty(folder));
        }

        return failures;
    }

    /// <summary>Deletes the records of this run that turned out to hold nothing to undo.</summary>
    public void DeleteUnused(List<RepairStep> steps, HashSet<string> earlierRecords)
    {
        foreach (IGrouping<string, UndoEntry> record in steps.Select(step => step.Undo).OfType<UndoEntry>()
            .GroupBy(entry => entry.RecordPath).ExceptBy(earlierRecords, record => record.Key))
        {
            if (record.All(entry => entry.State is UndoState.Planned or UndoState.Void))
            {
                FileErrors.Try(() =>
                {
                    _disk.Delete(record.Key);
                    RemoveIfEmpty(Path.GetDirectoryName(record.Key)!);
                });
            }
        }
    }

    private void RemoveIfEmpty(string folder)
    {
        if (FileStat.Of(folder)?.Kind == EntryKind.Folder && FileSystem.NamesIn(folder).Count == 0)
        {
            _disk.DeleteEmptyFolder(folder);
        }
    }

    private void WriteRecord(string folder, List<RepairStep> steps, Dictionary<RepairStep, string> failures)
    {
        _disk.CreatePrivateFolder(folder, ownerFrom: Path.GetDirectoryName(folder)!);
        string path = Path.Join(folder, history.NextName());
        UndoTreeIdentity identity = UndoTreeIdentity.Of(tree, folder);
        using PendingFile output = new(path, _disk);
        output.Begin(0);
        output.WriteBackEarly();
        long position = UndoFormat.RecordHeader(identity, 0).Length;
        long limit = _disk.FreeSpaceIn(folder) - ReservedBytes;
        List<(RepairStep Step, UndoEntry Entry)> written = [];
        foreach (RepairStep step in steps)
        {
            string? error = FileErrors.Try(() =>
            {
                UndoEntry entry = EntryFor(step) with { RecordPath = path, Position = position };
                long bodyAt = position + UndoFormat.EntryHeader(entry).Length;
                entry = step.Method == RepairMethod.InPlace ? WriteBody(output, entry, step, bodyAt, limit) : entry;
                output.Write(UndoFormat.EntryHeader(entry), position);
                position = bodyAt + entry.BodyLength;
                written.Add((step, entry));
            });
            if (error is not null)
            {
                failures.TryAdd(step, error);
                output.Truncate(position);
            }
        }

        if (written.Count > 0)
        {
            output.Write(UndoFormat.RecordHeader(identity, written.Count), 0);
            output.Commit(Disk.OwnerReadsAndWrites, old: null, owner: folder);
            written.ForEach(one => one.Step.Undo = one.Entry);
        }
    }

    private UndoEntry EntryFor(RepairStep step)
    {
        TreeEntry entry = step.Entry;
        (UndoKind kind, Digest hash) = (step.Method, entry.Kind) switch
        {
            (RepairMethod.InPlace, _) => (UndoKind.Overwritten, step.Target.Hash),
            (RepairMethod.RenameBack, _) => (UndoKind.RenamedBack, step.Target.Hash),
            (_, EntryKind.Folder) => (UndoKind.CreatedFolder, default),
            (_, EntryKind.Link) => (UndoKind.CreatedLink, _scheme.HashSymlinkTarget(entry.Target)),
            _ => (UndoKind.CreatedFile, step.Target.Hash),
        };
        string? other = kind switch
        {
            UndoKind.Overwritten => null,
            UndoKind.RenamedBack => step.RenameFrom!.Path,
            _ => step.KeepAs,
        };
        return new UndoEntry(kind, tree.CurrentPathOf(entry.Path), other ?? "", entry.Size, hash)
        {
            WasSurelyDamage = step.IsSurelyDamage,
        };
    }

    // Stores the old content of every piece that a repair in place will change.
    private UndoEntry WriteBody(PendingFile output, UndoEntry entry, RepairStep step, long start, long limit)
    {
        IInPlaceRepair repair = step.InPlace!;
        int pieceSize = _scheme.PieceSize;
        long oldLength = step.Present!.Size, position = start;
        using SafeFileHandle file = Disk.Open(tree.PathOf(step.Entry.Path), FileAccess.Read);
        SizedPieceReader before = SizedPieceReader.Of(operation.Reader, file, oldLength, pieceSize);
        SizedPieceReader after = SizedPieceReader.Of(step.Target, pieceSize);

        // The sums over the pieces that are not stored, and over the old content of those that are.
        PieceSum untouched = repair.ConfirmedSum, replaced = default;
        bool replacesBytes = oldLength != entry.Length;
        (ArrayBufferWriter<byte> pending, XxHash128 digest) = (new(), new());
        foreach ((long piece, bool isAlwaysStored) in PiecesToCompare(step))
        {
            operation.Token.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> old = before.Read(piece, out bool isUnreadable);
            ReadOnlySpan<byte> repaired = after.Read(piece, out _);
            if (!isAlwaysStored && !isUnreadable && old.SequenceEqual(repaired))
            {
                continue;
            }

            // An unreadable piece has no old bytes to store. Its repaired bytes are stored instead, so an undo leaves
            // the piece repaired.
            JournaledPieceWrite record = new(pending.GetSpan(JournaledPieceWrite.SizeFor(pieceSize)), pieceSize);
            record.Fill(piece, old: repaired, content: isUnreadable ? repaired : old);
            int inRepaired = record.Content(entry.Length).Length;
            pending.Advance(UndoFormat.PieceLength(piece, oldLength, pieceSize));
            untouched -= _scheme.Sum(repaired[..inRepaired], piece);
            replaced += _scheme.Sum(old[..inRepaired], piece);
            replacesBytes |= !isUnreadable;
            if (pending.WrittenCount >= ChunkedIO.Bytes)
            {
                WritePending();
            }
        }

        WritePending();
        if (repair.WasReadWithoutErrors && untouched + replaced != repair.SumAsFound)
        {
            _inconsistent.Add(step);
            throw InPlaceWriter.InconsistentRead();
        }

        return entry with
        {
            OldLength = oldLength,
            Untouched = untouched,
            BodyLength = position - start,
            BodyDigest = Digest.Read(digest.GetCurrentHash()),
            ReplacesNothing = !replacesBytes,
        };

        void WritePending()
        {
            if (position + pending.WrittenCount > limit)
            {
                throw new IOException($"there is no room in '{Path.GetDirectoryName(entry.RecordPath)}'");
            }

            output.Write(pending.WrittenSpan, position);
            digest.Append(pending.WrittenSpan);
            position += pending.WrittenCount;
            pending.ResetWrittenCount();
        }
    }

    // If the length changes, every piece is stored, starting with the piece in which the shorter version ends.
    private IEnumerable<(long Piece, bool IsAlwaysStored)> PiecesToCompare(RepairStep step)
    {
        (long old, long repaired) = (step.Present!.Size, step.Entry.Size);
        long end = _scheme.PieceCount(Math.Max(old, repaired));
        long tail = old == repaired ? end : Math.Min(old, repaired) / _scheme.PieceSize;
        foreach (long piece in step.InPlace!.SuspectPieces().TakeWhile(piece => piece < tail))
        {
            yield return (piece, false);
        }

        for (long piece = tail; piece < end; piece++)
        {
            yield return (piece, true);
        }
    }
}
