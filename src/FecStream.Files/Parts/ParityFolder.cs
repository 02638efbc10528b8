using System.Globalization;

namespace FecStream.Files;

/// <summary>
/// The folder (normally ".fecstream") that holds the parity files of a tree. This object is a snapshot, which only
/// <see cref="Reload"/> refreshes.
/// </summary>
internal sealed class ParityFolder(string path, Disk disk)
{
    public const string DefaultName = ".fecstream";

    private const int Digits = 8;
    private const string LiveExtension = ProtectedTree.SetExtension;
    private const string HeldExtension = ".held" + ProtectedTree.SetExtension;

    private int _highestNumber;

    public string Path => path;

    /// <summary>
    /// The parts in order of precedence: live parts, oldest first, and then held parts, newest first.
    /// </summary>
    public IReadOnlyList<ParityPart> Parts { get; private set; } = [];

    /// <summary>The names of the journals and temporary files that the last reload found.</summary>
    public IReadOnlyList<string> Leftovers { get; private set; } = [];

    /// <summary>Whether a folder is a parity folder: it contains a notes file, or has the default name.</summary>
    public static bool IsParityFolder(string folder) =>
        FileSystem.IsFile(System.IO.Path.Join(folder, InternalFileNames.FolderNotes))
        || (System.IO.Path.GetFileName(folder) == DefaultName && FileSystem.IsFolder(folder));

    /// <summary>Whether a file name is one that FecStream itself creates in a parity folder.</summary>
    public static bool IsOwnName(string name) =>
        name is "lock" or "queue" or "replaced" or InternalFileNames.SharedUndoFolder or InternalFileNames.FolderEvents
            || name.Contains(ProtectedTree.SetExtension, StringComparison.Ordinal)
            || InternalFileNames.IsTemporaryOrJournal(name);

    /// <summary>The part number at the start of a file name, or null if the name does not start with one.</summary>
    public static int? NumberOf(string name) => name.Length > Digits
        && int.TryParse(name.AsSpan(0, Digits), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : null;

    public static bool IsHeldPart(string path) => path.EndsWith(HeldExtension, StringComparison.Ordinal);

    public static bool IsLivePart(string name) =>
        name.Length == Digits + LiveExtension.Length && name.EndsWith(LiveExtension, StringComparison.Ordinal);

    /// <summary>
    /// Loads the parts that are new, have changed, or could not be read before. Returns whether the list of parts
    /// changed.
    /// </summary>
    public bool Reload(CancellationToken cancellationToken)
    {
        List<string> names =
            FileErrors.Guard("read", $"'{path}'", () => FileStat.Of(path) is null ? [] : FileSystem.NamesIn(path));
        Dictionary<string, ParityPart> known = Parts.ToDictionary(part => part.Path);
        List<ParityPart> parts = [];
        bool differs = false;
        foreach (string name in names)
        {
            if (NumberOf(name) is not int number)
            {
                continue;
            }

            _highestNumber = Math.Max(_highestNumber, number);
            string file = System.IO.Path.Join(path, name);
            if (name[Digits..] is LiveExtension or HeldExtension && FileStat.Of(file) is { Kind: EntryKind.File } stat)
            {
                ParityPart? before = known.GetValueOrDefault(file);
                parts.Add(before is { Failure: null } && before.Stat == stat
                    ? before
                    : new ParityPart(number, name[Digits..] == HeldExtension, file, stat).Load(
                        disk, cancellationToken));
                differs |= !ReferenceEquals(before, parts[^1]);
            }
        }

        differs |= parts.Count != Parts.Count;
        Parts = [.. parts.OrderBy(part => (part.IsHeld, part.IsHeld ? -part.Number : part.Number))];
        Leftovers = names.FindAll(InternalFileNames.IsTemporaryOrJournal);
        return differs;
    }

    /// <summary>
    /// Creates the folder with access for its owner only, because parity reveals file names and content.
    /// </summary>
    public void Create(string ownerTemplate) =>
        FileErrors.Guard("create", $"'{path}'", () => disk.CreatePrivateFolder(path, ownerTemplate));

    /// <summary>An unused part number, and the path for a live part with that number.</summary>
    public (int Number, string Path) NextUnused() => _highestNumber < 99_999_999
        ? (_highestNumber + 1, PathOf(_highestNumber + 1, LiveExtension))
        : throw new IOException($"'{path}' has run out of numbers for its sets.");

    public string HeldPathOf(ParityPart part) => PathOf(part.Number, HeldExtension);

    /// <summary>Turns a live part into a held part by renaming its parity file.</summary>
    public void Hold(ParityPart part) => Change(part, () => disk.Move(part.Path, HeldPathOf(part), overwrite: false));

    /// <summary>
    /// Takes a part that is beyond repair out of use by renaming its parity file, and returns the new path.
    /// </summary>
    public string SetAside(ParityPart part)
    {
        string name = InternalFileNames.UnusedName(part.Path + ".lost");
        Change(part, () => disk.Move(part.Path, name, overwrite: false));
        return name;
    }

    public void Delete(ParityPart part) => Change(part, () =>
    {
        disk.Delete(part.Path);
        JournalsOf(part).ForEach(journal => disk.Delete(System.IO.Path.Join(path, journal)));
    });

    public SetUndoHistory UndoRecords(OperationContext operation, ProtectedTree tree) =>
        new(operation, tree, [System.IO.Path.Join(path, InternalFileNames.SharedUndoFolder)]);

    public List<string> JournalsOf(ParityPart part) =>
        [.. Leftovers.Where(name => SetJournalNames.BelongsTo(name, System.IO.Path.GetFileName(part.Path)))];

    private string PathOf(int number, string ending) =>
        System.IO.Path.Join(path, number.ToString("D8", CultureInfo.InvariantCulture) + ending);

    private void Change(ParityPart part, Action change) => FileErrors.Guard("change", $"'{part.Path}'", () =>
    {
        change();
        disk.FlushFolder(path);
    });
}
