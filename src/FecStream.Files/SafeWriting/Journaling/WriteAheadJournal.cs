using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Makes overwriting a file safe against a crash or power cut. Each batch of writes is flushed to a journal file before
/// the file itself is changed.
/// </summary>
/// <remarks>
/// After each batch the file's recorded modification time is restored. Between batches it is therefore just a file with
/// less damage than before, and needs no journal. The next run finishes an interrupted batch, unless another program
/// has written to the file since. A batch that cannot be finished is parked: its journal is renamed, so that other
/// files can be repaired in the meantime.
/// </remarks>
internal sealed class WriteAheadJournal(OperationContext operation, IRepairSource source) : IDisposable
{
    private readonly Disk _disk = operation.Disk;
    private readonly PieceHashScheme _scheme = source.Scheme;
    private readonly string _ownerName = Path.GetFileName(source.RecoveryFilePath);

    // The journal is stored beside the recovery file or, if that is on read-only media, with the repaired files.
    private readonly string[] _folders =
        [.. new[] { Path.GetDirectoryName(source.RecoveryFilePath)!, source.Tree.Folder }.Distinct()];

    private (string Path, JournalFile File)? _current;

    // True if the journal under the default name holds a batch that has not been completely applied. That journal must
    // not be reused or deleted.
    private bool _isPending;

    /// <summary>What can be done with a journal that an earlier run left behind.</summary>
    private enum LeftoverKind
    {
        /// <summary>
        /// The batch was never committed, belongs to another source, or is for a file that has been changed since.
        /// </summary>
        Obsolete,

        /// <summary>The file of the batch cannot be found or read. Its disk may not be mounted yet.</summary>
        FileMissing,

        /// <summary>The batch can be replayed: nothing else has changed its file.</summary>
        Unfinished,
    }

    /// <summary>The most pieces that a batch should have. It is lowered if the disk is nearly full.</summary>
    public long MaxBatchPieces { get; private set; } = operation.PiecesInABatch;

    /// <summary>
    /// The numbers of the files that a killed run was writing, and that no other program has changed since.
    /// </summary>
    public HashSet<int> InterruptedFiles()
    {
        HashSet<int> numbers = [];
        foreach (string path in LeftoverPaths())
        {
            using JournalFile journal = OpenLeftover(path);
            if (Classify(journal, out JournalBatch batch) == LeftoverKind.Unfinished)
            {
                numbers.Add((int)batch.Entry);
            }
        }

        return numbers;
    }

    /// <summary>
    /// Finishes the batches of runs that were killed, and deletes the journals that are no longer needed.
    /// </summary>
    /// <returns>The files that were written to, each with whether its repair is now complete.</returns>
    public List<(IConfirmedEntry File, bool IsComplete)> Recover()
    {
        List<(IConfirmedEntry, bool)> written = [];
        foreach (string path in LeftoverPaths())
        {
            JournalBatch batch;
            LeftoverKind kind;
            using (JournalFile journal = OpenLeftover(path))
            {
                kind = Classify(journal, out batch);
                if (kind == LeftoverKind.Unfinished)
                {
                    IConfirmedEntry file = source.Find(batch.Entry)!;
                    bool isApplied = FileErrors.Try(() => Replay(journal, batch, file.Entry)) is null;
                    written.Add((file, isApplied && batch.IsLast != 0));
                    kind = isApplied ? LeftoverKind.Obsolete : kind;
                }
            }

            if (kind == LeftoverKind.Obsolete)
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

    /// <summary>Returns an empty journal, to which the caller adds the records of the next batch.</summary>
    public JournalFile BeginBatch()
    {
        string? error = _isPending ? "the repair of another file must be finished first" : null;
        foreach (string folder in _folders.TakeWhile(_ => _current is null && !_isPending))
        {
            error = FileErrors.Try(() =>
            {
                string path = Path.Join(folder, InternalFileNames.Journal(_ownerName));
                _current = (path, new JournalFile(_disk.Create(path), _disk, _scheme.PieceSize));
                _disk.FlushFolder(folder);
                long recordsThatFit = _disk.FreeSpaceIn(folder) / 2 / JournaledPieceWrite.SizeFor(_scheme.PieceSize);
                MaxBatchPieces = Math.Clamp(recordsThatFit, 1, MaxBatchPieces);
            });
        }

        JournalFile journal =
            error is null ? _current!.Value.File : throw new IOException($"no journal can be written: {error}");
        journal.Clear();
        return journal;
    }

    /// <summary>
    /// Commits the records that were added, and writes them into the file. <paramref name="beforeWriting"/> runs
    /// between those two steps, and may throw to leave the file unchanged.
    /// </summary>
    public void CommitAndApply(
        TreeEntry entry, SafeFileHandle file, PieceSum untouched, bool isLast, Action beforeWriting)
    {
        (string path, JournalFile journal) = _current!.Value;
        JournalBatch batch =
            new(source.Id, entry.Number, RandomAccess.GetLength(file), isLast ? 1 : 0, untouched);
        journal.Commit(batch);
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
            (_current, _isPending) = (null, !TryPark(path, entry.Number));
            throw;
        }
    }

    public void Dispose()
    {
        _current?.File.Dispose();
        if (_current is (string path, _) && !_isPending)
        {
            FileErrors.Try(() => _disk.Delete(path));
        }
    }

    private bool TryPark(string path, int entry)
    {
        string parked = Path.Join(Path.GetDirectoryName(path), InternalFileNames.ParkedJournal(_ownerName, entry));
        return path == parked || FileErrors.Try(() => _disk.Move(path, parked, overwrite: true)) is null;
    }

    private void Replay(JournalFile journal, JournalBatch batch, TreeEntry entry)
    {
        using SafeFileHandle file = PieceWriter.OpenToWrite(_disk, source.Tree.PathOf(entry.Path));
        Apply(journal, batch, entry, file);
    }

    private void Apply(JournalFile journal, JournalBatch batch, TreeEntry entry, SafeFileHandle file)
    {
        PieceWriter writer = new(operation, file, entry.Size, _scheme.PieceSize);
        try
        {
            using EarlyWriteBack writeBack = new(file);
            journal.ForEach(record =>
            {
                writer.Write(record);
                writeBack.Add(_scheme.PieceSize);
            });
            writer.RequireExpectedLength();
            if (batch.IsLast != 0 && RandomAccess.GetLength(file) != entry.Size)
            {
                _disk.SetLength(file, entry.Size);
            }
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure) && failure is not FileChangedException)
        {
            // Even a failed write updates the modification time, which would make the file look edited.
            FileErrors.Try(SetRecordedTime);
            throw;
        }

        SetRecordedTime();
        _disk.Flush(file);
        journal.ForEach(writer.ReadBack);

        void SetRecordedTime() => _disk.SetTime(source.Tree.PathOf(entry.Path), entry.Stat.Modified, file);
    }

    private List<string> LeftoverPaths()
    {
        List<string> paths = [];
        foreach (string folder in _folders)
        {
            FileErrors.Try(() => paths.AddRange(FileSystem.NamesIn(folder)
                .Where(name => InternalFileNames.IsTemporaryOrJournal(name) && source.IsOwnJournal(name))
                .Select(name => Path.Join(folder, name))
                .Where(path => FileStat.Of(path)?.Kind == EntryKind.File)));
        }

        return paths;
    }

    private JournalFile OpenLeftover(string path) =>
        new(FileErrors.Guard("read", $"'{path}'", () => Disk.Open(path, FileAccess.Read)), _disk, _scheme.PieceSize);

    private LeftoverKind Classify(JournalFile journal, out JournalBatch batch)
    {
        batch = FileErrors.Guard("read", "the journal", journal.ReadBatch) ?? default;
        if (batch.SourceId != source.Id || source.Find(batch.Entry)?.Entry is not { Kind: EntryKind.File } entry)
        {
            return LeftoverKind.Obsolete;
        }

        (JournalBatch committed, LeftoverKind kind) = (batch, LeftoverKind.FileMissing);
        FileErrors.Try(() =>
        {
            if (source.Tree.FirstParentThatIsNotAFolder(entry.Path) is null
                && FileStat.Of(source.Tree.PathOf(entry.Path)) is { Kind: EntryKind.File } now)
            {
                bool canReplay = IsChangedOnlyByBatch(journal, committed, entry, now);
                kind = canReplay ? LeftoverKind.Unfinished : LeftoverKind.Obsolete;
            }
        });
        return kind;
    }

    // True if the file is as it was before the batch, except for sectors that already have the content in the batch.
    private bool IsChangedOnlyByBatch(JournalFile journal, JournalBatch batch, TreeEntry entry, FileStat now)
    {
        long longest = _scheme.PieceCount(entry.Size) * _scheme.PieceSize;
        if (now.Size < Math.Min(batch.OldLength, entry.Size) || now.Size > Math.Max(batch.OldLength, longest))
        {
            return false;
        }

        string path = source.Tree.PathOf(entry.Path);
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        PieceSum untouched =
            _scheme.SumFile(operation, entry.Size, (at, buffer) => operation.Reader.ReadZeroFilled(file, buffer, at));
        SizedPieceReader pieces = SizedPieceReader.Of(operation.Reader, file, entry.Size, _scheme.PieceSize);
        bool matches = true;
        journal.ForEach(record =>
        {
            matches &= record.Piece >= 0 && record.Piece < _scheme.PieceCount(entry.Size);
            if (matches)
            {
                ReadOnlySpan<byte> present =
                    pieces.Read(record.Piece, out bool isUnreadable)[..record.Content(entry.Size).Length];
                matches = isUnreadable || record.IsOldOrNew(present);
                untouched -= _scheme.Sum(present, record.Piece);
            }
        });
        return matches && untouched == batch.Untouched && !HasAppendedBytes(batch, entry, now, file);
    }

    // True if another program has appended to the file. The repair itself may have written the last piece in full, but
    // it pads only with zeroes.
    private bool HasAppendedBytes(JournalBatch batch, TreeEntry entry, FileStat now, SafeFileHandle file)
    {
        long end = Math.Max(batch.OldLength, entry.Size);
        byte[] surplus = new byte[Math.Clamp(now.Size - end, 0, _scheme.PieceSize)];
        operation.Reader.ReadZeroFilled(file, surplus, end);
        return surplus.AsSpan().ContainsAnyExcept((byte)0);
    }
}
