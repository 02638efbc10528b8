using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Makes writing into a file safe to kill. Each batch of writes is on the disk here before the file is touched.
/// </summary>
/// <remarks>
/// After each batch the file gets its recorded time back, so between batches it is a file with less rot than before and needs
/// no journal. A batch that was cut short is finished by the next run, unless the file shows that someone else has written to it.
/// </remarks>
internal sealed class Journal(Work work, Tree tree, ParityFile parity, string setPath) : IDisposable
{
    private readonly Disk _disk = work.Disk;

    // Beside the parity file; or, if that lies on read-only media, with the files.
    private readonly string[] _paths = [.. new[] { Path.GetDirectoryName(setPath)!, tree.Folder }
        .Distinct().Select(folder => Path.Join(folder, OwnFiles.Journal(Path.GetFileName(setPath))))];

    private (string Path, JournalFile File)? _own;

    /// <summary>Whether a batch is sealed and not yet all in its file. Nothing else may be written until it is.</summary>
    public bool IsPending { get; private set; }

    /// <summary>The pieces that a batch should have at most: fewer, if the disk is nearly full.</summary>
    public long BatchSize { get; private set; } = work.PiecesInABatch;

    /// <summary>The number of the file that a killed run was writing, and that nobody else has changed since.</summary>
    public int? Interrupted()
    {
        int? number = null;
        ForEachLeftover((_, _, entry) => number = entry.Number);
        return number;
    }

    /// <summary>Finishes the batch of a run that was killed, and removes what it left. Says whether there was a batch.</summary>
    public bool Recover()
    {
        bool hasWritten = false;
        List<string> waiting = ForEachLeftover((journal, batch, entry) =>
            FileErrors.Guard("finish repairing", $"'{entry.Path}'", () =>
            {
                using SafeFileHandle file = OpenToWrite(tree.PathOf(entry.Path));
                Apply(journal, batch, entry, file);
                hasWritten = true;
            }));
        foreach (string path in _paths.Except(waiting).Where(File.Exists))
        {
            FileErrors.Try(() => _disk.Delete(path));
        }

        return hasWritten;
    }

    /// <summary>Opens a file that may be read-only. It loses any set-id bit, which new content must not inherit.</summary>
    public SafeFileHandle OpenToWrite(string path)
    {
        int mode = FileFacts.Of(path)?.Mode ?? 0, writable = (mode & Disk.SafeModes) | (int)UnixFileMode.UserWrite;
        if (mode == writable)
        {
            return Disk.Open(path, FileAccess.ReadWrite);
        }

        _disk.SetMode(path, writable);
        try
        {
            return Disk.Open(path, FileAccess.ReadWrite);
        }
        finally
        {
            _disk.SetMode(path, mode);
        }
    }

    /// <summary>An empty journal, for the records of the next batch.</summary>
    public JournalFile Begin()
    {
        string? error = null;
        foreach (string path in _paths.TakeWhile(_ => _own is null))
        {
            error = FileErrors.Try(() =>
            {
                _own = (path, new JournalFile(_disk.Create(path), _disk));
                _disk.FlushFolder(Path.GetDirectoryName(path)!);
                BatchSize = Math.Clamp(Disk.RoomIn(Path.GetDirectoryName(path)!) / 2 / JournalRecord.Size, 1, BatchSize);
            });
        }

        JournalFile journal = error is null ? _own!.Value.File : throw new IOException($"no journal can be written: {error}");
        journal.Clear();
        return journal;
    }

    /// <summary>Seals the records that were added, and writes them into the file.</summary>
    public void Commit(Entry entry, SafeFileHandle file, ContentHash rest, bool isLast)
    {
        JournalBatch batch = new(parity.Label.Digest, entry.Number, RandomAccess.GetLength(file), isLast ? 1 : 0, rest);
        _own!.Value.File.Seal(batch);
        IsPending = true;
        Apply(_own.Value.File, batch, entry, file);
        IsPending = false;
    }

    public void Dispose()
    {
        _own?.File.Dispose();
        if (_own is (string path, _) && !IsPending)
        {
            FileErrors.Try(() => _disk.Delete(path));
        }
    }

    private void Apply(JournalFile journal, JournalBatch batch, Entry entry, SafeFileHandle file)
    {
        byte[] buffer = new byte[Cell.Size];
        journal.ForEach(record =>
        {
            // A sector that cannot be read must be written whole, for the disk to put it elsewhere.
            ReadOnlySpan<byte> content = record.Content(entry.Size);
            Span<byte> present = buffer.AsSpan(0, content.Length);
            bool hasHole = false;
            _disk.ReadAround(file, present, record.Offset, (_, _, _) => hasHole = true);
            int start = hasHole ? 0 : content.CommonPrefixLength(present), end = content.Length;
            while (!hasHole && end > start && content[end - 1] == present[end - 1])
            {
                end--;
            }

            if (end > start)
            {
                _disk.Write(file, content[start..end], record.Offset + start);
            }
        });
        if (batch.IsLast != 0 && RandomAccess.GetLength(file) != entry.Size)
        {
            _disk.SetLength(file, entry.Size);
        }

        _disk.SetTime(tree.PathOf(entry.Path), entry.Facts.Modified, file);
        _disk.Flush(file);
    }

    // Returns the journals whose file is not there. Its disk may not be mounted yet, and they may hold the only copy of
    // a part of it.
    private List<string> ForEachLeftover(Action<JournalFile, JournalBatch, Entry> action)
    {
        List<string> waiting = [];
        foreach (string path in _paths.Where(path => File.Exists(path) && FileFacts.Of(path)?.Kind == EntryKind.File))
        {
            using JournalFile journal = new(FileErrors.Guard("read", $"'{path}'", () => Disk.Open(path, FileAccess.Read)), _disk);
            if (FileErrors.Guard("read", $"'{path}'", journal.ReadBatch) is not JournalBatch batch
                || batch.Set != parity.Label.Digest || batch.Entry < 0 || batch.Entry >= parity.Index.Entries.Count
                || parity.Index.Entries[(int)batch.Entry] is not { Kind: EntryKind.File } entry)
            {
                continue;
            }

            if (tree.ObstacleOnTheWayTo(entry.Path) is not null
                || FileFacts.Of(tree.PathOf(entry.Path)) is not { Kind: EntryKind.File } now)
            {
                waiting.Add(path);
            }
            else if (Explains(journal, batch, entry, now))
            {
                action(journal, batch, entry);
            }
        }

        return waiting;
    }

    private bool Explains(JournalFile journal, JournalBatch batch, Entry entry, FileFacts now)
    {
        if (now.Size < Math.Min(batch.OldLength, entry.Size) || now.Size > Math.Max(batch.OldLength, entry.Size))
        {
            return false;
        }

        // With its recorded time it cannot have been edited, and the batch puts only confirmed bytes into it.
        bool isUnedited = now.Modified.StandsFor(entry.Facts.Modified), fits = true, isInside = true;
        ContentHash rest = isUnedited ? default : Chunks.HashOf(work, entry, tree.PathOf(entry.Path));
        using SafeFileHandle file = Disk.Open(tree.PathOf(entry.Path), FileAccess.Read);
        byte[] buffer = new byte[Cell.Size];
        journal.ForEach(record =>
        {
            isInside &= record.Piece >= 0 && record.Piece < Cell.CountFor(entry.Size);
            if (isInside)
            {
                Span<byte> present = buffer.AsSpan(0, record.Content(entry.Size).Length);
                _disk.ReadAround(file, present, record.Offset);
                fits &= record.Explains(present);
                rest -= ContentHash.Of(present, record.Piece);
            }
        });
        return isInside && (isUnedited || (fits && rest == batch.Rest));
    }
}
