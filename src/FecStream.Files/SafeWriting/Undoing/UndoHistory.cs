using System.Globalization;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The undo records of a tree: one file for each run of a repair, numbered in their order.</summary>
/// <param name="operation">The run.</param>
/// <param name="tree">The tree.</param>
/// <param name="folders">Where records may lie, in the order of preference.</param>
internal sealed class UndoStore(OperationContext operation, Tree tree, string[] folders)
{
    private const string Extension = ".undo";

    private ILookup<ContentHash, UndoEntry>? _started;

    public IReadOnlyList<string> Folders => folders;

    /// <summary>The records that could not be read by <see cref="Entries"/>, each with the reason.</summary>
    public List<string> Errors { get; } = [];

    /// <summary>The other copies of the tree that <see cref="Entries"/> found records for.</summary>
    public HashSet<string> OtherBases { get; } = [];

    /// <summary>
    /// Beside the parity file; or, if that cannot be written, with the files. All the parts of a tree share one.
    /// </summary>
    public static string[] FoldersFor(string setPath, Tree tree, bool isPart)
    {
        string home = Path.GetDirectoryName(setPath) ?? "";
        if (isPart)
        {
            return [Path.Join(home, OwnFiles.SharedUndoFolder)];
        }

        return setPath == "" ? [] : [.. new[] { home, tree.Folder }.Distinct()
            .Select(folder => Path.Join(folder, OwnFiles.UndoFolder(Path.GetFileName(setPath))))];
    }

    /// <summary>A name that comes after those of all the records that there are.</summary>
    public string NextName() =>
        (Records().Select(record => record.Number).LastOrDefault() + 1).ToString(
            "D6", CultureInfo.InvariantCulture) + Extension;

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
    /// Whether a repair that was to give a file this hash, or its undoing, was begun and not finished.
    /// </summary>
    public bool HasUnfinishedRepair(ContentHash hash) => Started()[hash].Any();

    /// <summary>The entry of an unfinished repair, if that repair alone explains what a file holds now.</summary>
    /// <remarks>
    /// An unfinished undo counts too, since it leaves a file that is neither version.
    /// The next repair must use this entry again, since it has the bytes from before the first. A file that the repair
    /// had not yet changed counts only if it has its recorded time, as it may otherwise be an edit that is to stay.
    /// </remarks>
    public UndoEntry? UnfinishedRepairOf(ContentHash hash, string fullPath, bool hasRecordedTime) =>
        Started()[hash].LastOrDefault(entry => Match(entry, fullPath) switch
        {
            UndoMatch.Between => true,
            UndoMatch.Before => hasRecordedTime && entry.State == UndoState.Started,
            _ => false,
        });

    /// <summary>The files that an unfinished repair has changed, with the hashes that they are to have.</summary>
    public IEnumerable<(string Path, ContentHash Hash)> HalfRepairedFiles() => Started().SelectMany(entries => entries)
        .Where(entry => Tree.IsUsable(entry.Path) && Match(entry, tree.PathOf(entry.Path)) == UndoMatch.Between)
        .Select(entry => (entry.Path, entry.Hash));

    /// <summary>Notes that a journal has finished the repair of a file.</summary>
    public void MarkFinished(ContentHash hash, string path)
    {
        foreach (UndoEntry entry in Started()[hash].Where(entry => entry.Path == path))
        {
            FileErrors.Try(() => SetState(entry, UndoState.Done));
        }

        _started = null;
    }

    /// <summary>
    /// Changes the state of an entry. It is flushed if a file is about to be, or has just been, written to.
    /// </summary>
    public void SetState(UndoEntry entry, UndoState state)
    {
        using SafeFileHandle record = Disk.Open(entry.RecordPath, FileAccess.ReadWrite);
        operation.Disk.Write(record, [(byte)state], entry.Position);
        entry.State = state;
        if (entry.Kind == UndoKind.Overwritten)
        {
            operation.Disk.Flush(record);
        }
    }

    private UndoMatch Match(UndoEntry entry, string fullPath)
    {
        UndoMatch match = UndoMatch.None;
        FileErrors.Try(() => match = new UndoBody(operation, entry).Match(fullPath));
        return match;
    }

    private ILookup<ContentHash, UndoEntry> Started() => _started ??= Entries()
        .Where(entry => entry is { Kind: UndoKind.Overwritten, IsUnfinished: true }).ToLookup(entry => entry.Hash);

    private List<(long Number, string Path)> Records()
    {
        List<(long Number, string Path)> records = [];
        foreach (string folder in folders)
        {
            string? error = FileErrors.Try(() =>
            {
                foreach (string name in FileStat.Of(folder)?.Kind == EntryKind.Folder
                    ? FileSystem.NamesIn(folder)
                    : [])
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

        return [.. records.OrderBy(record => record.Number)];
    }

    private void ReadRecord(string path, List<UndoEntry> entries)
    {
        UndoFormat.Require(FileStat.Of(path)?.Kind == EntryKind.File);
        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        long fileLength = RandomAccess.GetLength(file);
        byte[] buffer = new byte[UndoFormat.MaxHeader];
        (UndoBase recordBase, long count, int headerLength) = UndoFormat.ReadRecordHeader(HeaderAt(0));
        if (!recordBase.IsSameAs(UndoBase.Of(tree, Path.GetDirectoryName(path)!)))
        {
            OtherBases.Add(recordBase.FullPath);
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
