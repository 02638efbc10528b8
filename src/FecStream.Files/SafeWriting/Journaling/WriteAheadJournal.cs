using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Makes writing into a file safe to kill. Each batch of writes is on the disk here before the file is touched.
/// </summary>
/// <remarks>
/// After each batch the file gets its recorded time back, so between batches it is a file with less damage than before
/// and needs no journal. A batch that was cut short is finished by the next run, unless someone else has written to the
/// file since. A batch that cannot be finished is parked under another name, so that other files can be repaired
/// meanwhile.
/// </remarks>
internal sealed class Journal(SetState state, string setPath) : IDisposable
{
    private readonly Disk _disk = state.Operation.Disk;
    private readonly string _setName = Path.GetFileName(setPath);

    // Beside the parity file; or, if that lies on read-only media, with the files.
    private readonly string[] _folders = [.. new[] { Path.GetDirectoryName(setPath)!, state.Tree.Folder }.Distinct()];

    private (string Path, JournalFile File)? _own;

    // Whether the journal under the usual name holds a batch that is not all in its file. It must not be reused then.
    private bool _isPending;

    private enum Leftover
    {
        /// <summary>It was never sealed, is another set's, or its file has been changed since.</summary>
        Useless,

        /// <summary>Its file is not there. That disk may not be mounted yet.</summary>
        Waiting,
        Unfinished,
    }

    /// <summary>The pieces that a batch should have at most: fewer, if the disk is nearly full.</summary>
    public long BatchSize { get; private set; } = state.Operation.PiecesInABatch;

    /// <summary>
    /// Whether a name is that of a journal of a set. A part keeps its journals when it is renamed to be held.
    /// </summary>
    public static bool BelongsTo(string name, string setName) =>
        OwnFiles.IsJournalOf(name, setName) || OwnFiles.IsJournalOf(name, setName.Replace(".held.", "."));

    /// <summary>
    /// The numbers of the files that a killed run was writing, and that nobody else has changed since.
    /// </summary>
    public HashSet<int> Interrupted()
    {
        HashSet<int> numbers = [];
        foreach (string path in Leftovers())
        {
            using JournalFile journal = OpenLeftover(path);
            if (Examine(journal, out JournalBatch batch) == Leftover.Unfinished)
            {
                numbers.Add((int)batch.Entry);
            }
        }

        return numbers;
    }

    /// <summary>Finishes the batches of runs that were killed, and removes what they left.</summary>
    /// <returns>The files that it has written to, each with whether its repair is now complete.</returns>
    public List<(Entry Entry, bool IsComplete)> Recover()
    {
        List<(Entry, bool)> written = [];
        foreach (string path in Leftovers())
        {
            JournalBatch batch;
            Leftover kind;
            using (JournalFile journal = OpenLeftover(path))
            {
                kind = Examine(journal, out batch);
                if (kind == Leftover.Unfinished)
                {
                    Entry entry = state.Index.Entries[(int)batch.Entry];
                    bool isApplied = FileErrors.Try(() => Finish(journal, batch, entry)) is null;
                    written.Add((entry, isApplied && batch.IsLast != 0));
                    kind = isApplied ? Leftover.Useless : kind;
                }
            }

            if (kind == Leftover.Useless)
            {
                FileErrors.Try(() => _disk.Delete(path));
            }
            else
            {
                _isPending |= !TryPark(path, (int)batch.Entry);
            }
        }

        return written;
    }

    /// <summary>An empty journal, for the records of the next batch.</summary>
    public JournalFile Begin()
    {
        string? error = _isPending ? "the repair of another file must be finished first" : null;
        foreach (string folder in _folders.TakeWhile(_ => _own is null && !_isPending))
        {
            error = FileErrors.Try(() =>
            {
                string path = Path.Join(folder, OwnFiles.Journal(_setName));
                _own = (path, new JournalFile(_disk.Create(path), _disk));
                _disk.FlushFolder(folder);
                BatchSize = Math.Clamp(_disk.RoomIn(folder) / 2 / JournalRecord.Size, 1, BatchSize);
            });
        }

        JournalFile journal =
            error is null ? _own!.Value.File : throw new IOException($"no journal can be written: {error}");
        journal.Clear();
        return journal;
    }

    /// <summary>
    /// Seals the records that were added, and writes them into the file unless the caller throws first.
    /// </summary>
    public void Commit(Entry entry, SafeFileHandle file, ContentHash rest, bool isLast, Action beforeWriting)
    {
        (string path, JournalFile journal) = _own!.Value;
        JournalBatch batch =
            new(state.Parity.Label.Digest, entry.Number, RandomAccess.GetLength(file), isLast ? 1 : 0, rest);
        journal.Seal(batch);
        beforeWriting();
        _isPending = true;
        try
        {
            Apply(journal, batch, entry, file);
            _isPending = false;
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            journal.Dispose();
            (_own, _isPending) = (null, !TryPark(path, entry.Number));
            throw;
        }
    }

    public void Dispose()
    {
        _own?.File.Dispose();
        if (_own is (string path, _) && !_isPending)
        {
            FileErrors.Try(() => _disk.Delete(path));
        }
    }

    private bool TryPark(string path, int entry)
    {
        string parked = Path.Join(Path.GetDirectoryName(path), OwnFiles.ParkedJournal(_setName, entry));
        return path == parked || FileErrors.Try(() => _disk.Move(path, parked, overwrite: true)) is null;
    }

    private void Finish(JournalFile journal, JournalBatch batch, Entry entry)
    {
        using SafeFileHandle file = PieceWriter.OpenToWrite(_disk, state.Tree.PathOf(entry.Path));
        Apply(journal, batch, entry, file);
    }

    private void Apply(JournalFile journal, JournalBatch batch, Entry entry, SafeFileHandle file)
    {
        PieceWriter writer = new(state.Operation, file, entry.Size);
        try
        {
            journal.ForEach(writer.Write);
            writer.RequireOwnLength();
            if (batch.IsLast != 0 && RandomAccess.GetLength(file) != entry.Size)
            {
                _disk.SetLength(file, entry.Size);
            }
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure) && failure is not FileChangedException)
        {
            // Even a write that fails gives the file a new time, with which it would pass for edited.
            FileErrors.Try(SetRecordedTime);
            throw;
        }

        SetRecordedTime();
        _disk.Flush(file);
        journal.ForEach(writer.ReadBack);

        void SetRecordedTime() => _disk.SetTime(state.Tree.PathOf(entry.Path), entry.Stat.Modified, file);
    }

    private List<string> Leftovers()
    {
        List<string> paths = [];
        foreach (string folder in _folders)
        {
            FileErrors.Try(() => paths.AddRange(FileSystem.NamesIn(folder)
                .Where(name => OwnFiles.IsOne(name) && BelongsTo(name, _setName))
                .Select(name => Path.Join(folder, name))
                .Where(path => FileStat.Of(path)?.Kind == EntryKind.File)));
        }

        return paths;
    }

    private JournalFile OpenLeftover(string path) =>
        new(FileErrors.Guard("read", $"'{path}'", () => Disk.Open(path, FileAccess.Read)), _disk);

    private Leftover Examine(JournalFile journal, out JournalBatch batch)
    {
        batch = FileErrors.Guard("read", "the journal", journal.ReadBatch) ?? default;
        bool isOfThisSet =
            batch.Set == state.Parity.Label.Digest && batch.Entry >= 0 && batch.Entry < state.Index.Entries.Count;
        if (!isOfThisSet || state.Index.Entries[(int)batch.Entry] is not { Kind: EntryKind.File } entry)
        {
            return Leftover.Useless;
        }

        (JournalBatch sealedBatch, Leftover kind) = (batch, Leftover.Waiting);
        FileErrors.Try(() =>
        {
            if (state.Tree.ObstacleOnTheWayTo(entry.Path) is null
                && FileStat.Of(state.Tree.PathOf(entry.Path)) is { Kind: EntryKind.File } now)
            {
                kind = Explains(journal, sealedBatch, entry, now) ? Leftover.Unfinished : Leftover.Useless;
            }
        });
        return kind;
    }

    // Whether the file is as it was before the batch, but for some sectors that are as the batch makes them.
    private bool Explains(JournalFile journal, JournalBatch batch, Entry entry, FileStat now)
    {
        long longest = Cell.CountFor(entry.Size) * Cell.Size;
        if (now.Size < Math.Min(batch.OldLength, entry.Size) || now.Size > Math.Max(batch.OldLength, longest))
        {
            return false;
        }

        string path = state.Tree.PathOf(entry.Path);
        ContentHash rest = Chunks.HashOf(state.Operation, entry, path);
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        PieceReader pieces = PieceReader.Of(state.Operation.Reader, file, entry.Size);
        bool fits = true;
        journal.ForEach(record =>
        {
            fits &= record.Piece >= 0 && record.Piece < Cell.CountFor(entry.Size);
            if (fits)
            {
                ReadOnlySpan<byte> present =
                    pieces.Read(record.Piece, out bool isUnreadable)[..record.Content(entry.Size).Length];
                fits = isUnreadable || record.Explains(present);
                rest -= ContentHash.Of(present, record.Piece);
            }
        });
        return fits && rest == batch.Rest && !HasAppendedBytes(batch, entry, now, file);
    }

    // The last sector may have been written whole, but only with zeroes.
    private bool HasAppendedBytes(JournalBatch batch, Entry entry, FileStat now, SafeFileHandle file)
    {
        long end = Math.Max(batch.OldLength, entry.Size);
        byte[] surplus = new byte[Math.Clamp(now.Size - end, 0, Cell.Size)];
        state.Operation.Reader.ReadAround(file, surplus, end);
        return surplus.AsSpan().ContainsAnyExcept((byte)0);
    }
}
