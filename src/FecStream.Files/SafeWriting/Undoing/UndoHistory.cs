using System.Globalization;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The undo records of a tree: one file for each run of a repair, numbered in their order.</summary>
/// <param name="operation">The context of the run.</param>
/// <param name="tree">The folder or file that was repaired.</param>
/// <param name="folders">The folders that may hold records, in order of preference.</param>
/// <param name="scheme">The piece size and hashes that the records use.</param>
internal class UndoHistory(OperationContext operation, ProtectedTree tree, string[] folders, PieceHashScheme scheme)
{
    private const string Extension = ".undo";

    private ILookup<Digest, UndoEntry>? _unfinished;

    public IReadOnlyList<string> Folders => folders;

    public PieceHashScheme Scheme => scheme;

    /// <summary>The records that could not be read by <see cref="Entries"/>, each with the reason.</summary>
    public List<string> Errors { get; } = [];

    /// <summary>The other copies of the tree that <see cref="Entries"/> found records for.</summary>
    public HashSet<string> OtherBases { get; } = [];

    /// <summary>The file name for a new record, numbered after all the existing ones.</summary>
    public string NextName()
    {
        long next = Records() is [.., (long last, _)] ? last + 1 : 1;
        return next.ToString("D6", CultureInfo.InvariantCulture) + Extension;
    }

    /// <summary>The entries of all the records for this tree, oldest first.</summary>
    public List<UndoEntry> Entries()
    {
        List<UndoEntry> entries = [];
        foreach ((_, string path) in Records())
        {
            if (FileErrors.Try(() => ReadRecord(path, entries)) is string error)
            {
                Errors.Add($"'{path}': {error}");
            }
        }

        return entries;
    }

    /// <summary>
    /// Whether a repair towards the given file hash, or the undoing of one, was started and not finished.
    /// </summary>
    public bool HasUnfinishedRepair(Digest hash) => UnfinishedByHash()[hash].Any();

    /// <summary>
    /// Returns the entry of an unfinished repair, if that repair alone accounts for a file's current content.
    /// </summary>
    /// <remarks>
    /// An unfinished undo counts too, because it leaves a mixture of both versions. The next repair must reuse the
    /// entry, because the entry holds the bytes from before the first attempt. A file that the repair had not yet
    /// changed counts only if it has its recorded modification time. Otherwise it may be an edit that must be kept.
    /// </remarks>
    public UndoEntry? FindUnfinishedRepair(Digest hash, string fullPath, bool hasRecordedTime) =>
        UnfinishedByHash()[hash].LastOrDefault(entry => Match(entry, fullPath) switch
        {
            FileStateSinceRepair.PartlyOrFullyRepaired => true,
            FileStateSinceRepair.Unrepaired => hasRecordedTime && entry.State == UndoState.Started,
            _ => false,
        });

    /// <summary>The files that an unfinished repair has changed, each with its correct hash.</summary>
    public IEnumerable<(string Path, Digest Hash)> HalfRepairedFiles() => UnfinishedByHash()
        .SelectMany(entries => entries)
        .Where(entry => ProtectedTree.IsValidOnThisSystem(entry.Path)
            && Match(entry, tree.PathOf(entry.Path)) == FileStateSinceRepair.PartlyOrFullyRepaired)
        .Select(entry => (entry.Path, entry.Hash));

    /// <summary>Records that replaying a journal has completed the repair of a file.</summary>
    public void MarkFinished(Digest hash, string path)
    {
        foreach (UndoEntry entry in UnfinishedByHash()[hash].Where(entry => entry.Path == path))
        {
            FileErrors.Try(() => WriteState(entry, UndoState.Done));
        }

        _unfinished = null;
    }

    /// <summary>
    /// Stores a new state for an entry. For an overwritten file the record is also flushed, because the file is about
    /// to be written to, or just has been.
    /// </summary>
    public void WriteState(UndoEntry entry, UndoState state)
    {
        using SafeFileHandle record = Disk.Open(entry.RecordPath, FileAccess.ReadWrite);
        operation.Disk.Write(record, [(byte)state], entry.Position);
        entry.State = state;
        if (entry.Kind == UndoKind.Overwritten)
        {
            operation.Disk.Flush(record);
        }
    }

    private FileStateSinceRepair Match(UndoEntry entry, string fullPath)
    {
        FileStateSinceRepair match = FileStateSinceRepair.None;
        FileErrors.Try(() => match = new UndoSavedBytes(operation, scheme, entry).Match(fullPath));
        return match;
    }

    private ILookup<Digest, UndoEntry> UnfinishedByHash() => _unfinished ??= Entries()
        .Where(entry => entry is { Kind: UndoKind.Overwritten, IsUnfinished: true }).ToLookup(entry => entry.Hash);

    private List<(long Number, string Path)> Records()
    {
        List<(long Number, string Path)> records = [];
        foreach (string folder in folders)
        {
            string? error = FileErrors.Try(() =>
            {
                bool isFolder = FileStat.Of(folder)?.Kind == EntryKind.Folder;
                foreach (string name in isFolder ? FileSystem.NamesIn(folder) : [])
                {
                    if (name.EndsWith(Extension, StringComparison.Ordinal)
                        && int.TryParse(
                            name[..^Extension.Length], NumberStyles.None, CultureInfo.InvariantCulture, out int number))
                    {
                        records.Add((number, Path.Join(folder, name)));
                    }
                }
            });
            Errors.AddRange(error is null ? [] : [$"'{folder}': {error}"]);
        }

        return records.Count < 2 ? records : [.. records.OrderBy(record => record.Number)];
    }

    private void ReadRecord(string path, List<UndoEntry> entries)
    {
        UndoFormat.Require(FileStat.Of(path)?.Kind == EntryKind.File);
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        long fileLength = RandomAccess.GetLength(file);
        byte[] buffer = new byte[UndoFormat.MaxHeader];
        (UndoTreeIdentity recordedTree, long count, int headerLength) = UndoFormat.ReadRecordHeader(HeaderAt(0));
        if (!recordedTree.IsSameAs(UndoTreeIdentity.Of(tree, Path.GetDirectoryName(path)!)))
        {
            OtherBases.Add(recordedTree.FullPath);
            return;
        }

        for (long position = headerLength; count > 0; count--)
        {
            operation.Token.ThrowIfCancellationRequested();
            (UndoEntry entry, int length) = UndoFormat.ReadEntryHeader(HeaderAt(position));
            UndoFormat.Require(entry.BodyLength <= fileLength - position - length);
            entries.Add(entry with { RecordPath = path, Position = position });
            position += length + entry.BodyLength;
        }

        ReadOnlySpan<byte> HeaderAt(long position) => buffer.AsSpan(0, operation.Disk.Read(file, buffer, position));
    }
}
