using System.Buffers;
using System.IO.Hashing;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Stores all that a repair is about to replace, in one record that is on the disk before any file is touched.
/// </summary>
internal sealed class UndoRecorder(SetState state, UndoStore store)
{
    // Left free, so that the journal and the repair itself still fit.
    private const long Reserve = 256 << 10;

    private readonly Disk _disk = state.Operation.Disk;

    // Another folder is of no use for these.
    private readonly HashSet<DifferingEntry> _unreadable = [];

    /// <summary>Sets <see cref="DifferingEntry.Undo"/> for each step that it could record.</summary>
    /// <returns>Why the others could not be.</returns>
    public Dictionary<DifferingEntry, string> Record(List<RepairStep> steps)
    {
        // If there is room for only some, those come first that may not be repaired without it.
        List<RepairStep> wanted =
            [.. steps.Where(step => step.Finding.Undo is null)
                .OrderBy(step => RepairPolicy.IsSurelyDamage(step.Finding.Cause))];
        Dictionary<DifferingEntry, string> failures = [];
        foreach (string folder in store.Folders.TakeWhile(_ => wanted.Count > 0))
        {
            string? error = FileErrors.Try(() => WriteRecord(folder, wanted, failures));
            wanted.RemoveAll(step => step.Finding.Undo is not null || _unreadable.Contains(step.Finding));
            wanted.ForEach(step => failures.TryAdd(step.Finding, error ?? ""));
            FileErrors.Try(() => RemoveIfEmpty(folder));
        }

        return failures;
    }

    /// <summary>Deletes the records of this run that turned out to hold nothing to take back.</summary>
    public void DropUnused(List<RepairStep> steps, HashSet<string> earlierRecords)
    {
        foreach (IGrouping<string, UndoEntry> record in steps.Select(step => step.Finding.Undo).OfType<UndoEntry>()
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

    private void WriteRecord(string folder, List<RepairStep> steps, Dictionary<DifferingEntry, string> failures)
    {
        _disk.CreatePrivateFolder(folder, ownerFrom: Path.GetDirectoryName(folder)!);
        string path = Path.Join(folder, store.NextName());
        UndoBase tree = UndoBase.Of(state.Tree, folder);
        using PendingSet output = new(path, _disk);
        output.Begin(0);
        long position = UndoFormat.RecordHeader(tree, 0).Length, limit = _disk.RoomIn(folder) - Reserve;
        List<(DifferingEntry Finding, UndoEntry Entry)> written = [];
        foreach (RepairStep step in steps)
        {
            string? error = FileErrors.Try(() =>
            {
                UndoEntry entry = EntryFor(step) with { RecordPath = path, Position = position };
                long bodyAt = position + UndoFormat.EntryHeader(entry).Length;
                entry = step.Way == RepairWay.InPlace ? WriteBody(output, entry, step.Finding, bodyAt, limit) : entry;
                output.Write(UndoFormat.EntryHeader(entry), position);
                position = bodyAt + entry.BodyLength;
                written.Add((step.Finding, entry));
            });
            if (error is not null)
            {
                failures.TryAdd(step.Finding, error);
                output.Truncate(position);
            }
        }

        if (written.Count > 0)
        {
            output.Write(UndoFormat.RecordHeader(tree, written.Count), 0);
            output.Commit(Disk.OwnerReadsAndWrites, old: null, owner: folder);
            written.ForEach(one => one.Finding.Undo = one.Entry);
        }
    }

    private UndoEntry EntryFor(RepairStep step)
    {
        Entry entry = step.Finding.Entry;
        (UndoKind kind, ContentHash hash) = (step.Way, entry.Kind) switch
        {
            (RepairWay.InPlace, _) => (UndoKind.Overwritten, state.Index.HashOf(entry)),
            (RepairWay.RenameBack, _) => (UndoKind.RenamedBack, state.Index.HashOf(entry)),
            (_, EntryKind.Folder) => (UndoKind.CreatedFolder, default),
            (_, EntryKind.Link) => (UndoKind.CreatedLink, ContentHash.Of(RawNames.ToBytes(entry.Target))),
            _ => (UndoKind.CreatedFile, state.Index.HashOf(entry)),
        };
        string? other = kind switch
        {
            UndoKind.Overwritten => null,
            UndoKind.RenamedBack => step.Finding.MatchingFile!.Path,
            _ => step.KeepAs,
        };
        return new UndoEntry(kind, state.Tree.Current(entry.Path), other ?? "", entry.Size, hash)
        {
            WasSurelyDamage = RepairPolicy.IsSurelyDamage(step.Finding.Cause),
        };
    }

    private UndoEntry WriteBody(PendingSet output, UndoEntry entry, DifferingEntry finding, long start, long limit)
    {
        long oldLength = finding.Present!.Size, position = start;
        using SafeFileHandle file = Disk.Open(state.Tree.PathOf(finding.Entry.Path), FileAccess.Read);
        (PieceReader before, PieceReader after) =
            (PieceReader.Of(state.Operation.Reader, file, oldLength), state.RepairedPieces(finding.Entry));
        (ContentHash rest, ContentHash replaced, bool replacesBytes) = (entry.Hash, default, oldLength != entry.Length);
        (ArrayBufferWriter<byte> pending, XxHash128 digest) = (new(), new());
        foreach ((long piece, bool isAlwaysStored) in PiecesToCompare(finding))
        {
            state.Operation.Token.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> old = before.Read(piece, out bool isUnreadable), repaired = after.Read(piece, out _);
            if (!isAlwaysStored && !isUnreadable && old.SequenceEqual(repaired))
            {
                continue;
            }

            // What cannot be read is not replaced by anything, and an undo leaves it repaired.
            JournalRecord record = new(pending.GetSpan(JournalRecord.Size));
            record.Fill(piece, old: repaired, content: isUnreadable ? repaired : old);
            int inRepaired = record.Content(entry.Length).Length;
            pending.Advance(UndoFormat.PieceLength(piece, oldLength));
            rest -= ContentHash.Of(repaired[..inRepaired], piece);
            replaced += ContentHash.Of(old[..inRepaired], piece);
            replacesBytes |= !isUnreadable;
            if (pending.WrittenCount >= Chunks.Bytes)
            {
                WritePending();
            }
        }

        WritePending();
        if (finding.Error is null && rest + replaced != finding.HashAsFound)
        {
            _unreadable.Add(finding);
            throw new IOException("it does not read the same twice");
        }

        return entry with
        {
            OldLength = oldLength,
            Rest = rest,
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

    // If the length changes, every piece is stored from the one in which the shorter version ends.
    private IEnumerable<(long Piece, bool IsAlwaysStored)> PiecesToCompare(DifferingEntry finding)
    {
        (long old, long repaired) = (finding.Present!.Size, finding.Entry.Size);
        long end = Cell.CountFor(Math.Max(old, repaired)),
            tail = old == repaired ? end : Math.Min(old, repaired) / Cell.Size;
        return state.SuspectPieces(finding).TakeWhile(piece => piece < tail).Select(piece => (piece, false))
            .Concat(Enumerable.Sequence(tail, end, 1).SkipLast(1).Select(piece => (piece, true)));
    }
}
