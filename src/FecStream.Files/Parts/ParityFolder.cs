using System.Globalization;

namespace FecStream.Files;

/// <summary>
/// The folder that holds the parts of a tree. What is in memory follows it only on <see cref="Reload"/>.
/// </summary>
internal sealed class ParityFolder(string path, Disk disk)
{
    public const string UsualName = ".fecstream";

    private const int Digits = 8;
    private const string Live = Tree.SetExtension;
    private const string Held = ".held" + Tree.SetExtension;

    private int _highest;

    public string Path => path;

    /// <summary>
    /// In the order in which they count: the live ones, oldest first, and then the held ones, newest first.
    /// </summary>
    public IReadOnlyList<Part> Parts { get; private set; } = [];

    /// <summary>The names of the journals and temporary files that were there.</summary>
    public IReadOnlyList<string> Leftovers { get; private set; } = [];

    public static bool IsOne(string folder) =>
        FileSystem.IsFile(System.IO.Path.Join(folder, OwnFiles.FolderNotes))
        || (System.IO.Path.GetFileName(folder) == UsualName && FileSystem.IsFolder(folder));

    /// <summary>Whether a name is one of those that such a folder holds.</summary>
    public static bool IsOwnName(string name) =>
        name is "lock" or "queue" or "replaced" or OwnFiles.SharedUndoFolder
            || name.Contains(Tree.SetExtension, StringComparison.Ordinal)
            || OwnFiles.IsOne(name);

    /// <summary>The number that a name begins with, if it begins as that of a part does.</summary>
    public static int? NumberOf(string name) => name.Length > Digits
        && int.TryParse(name.AsSpan(0, Digits), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : null;

    public static bool IsHeldPart(string path) => path.EndsWith(Held, StringComparison.Ordinal);

    public static bool IsLivePart(string name) =>
        name.Length == Digits + Live.Length && name.EndsWith(Live, StringComparison.Ordinal);

    /// <summary>
    /// Reads the parts that are new, have changed, or could not be read before. Says whether anything differs.
    /// </summary>
    public bool Reload(CancellationToken cancellationToken)
    {
        List<string> names =
            FileErrors.Guard("read", $"'{path}'", () => FileStat.Of(path) is null ? [] : FileSystem.NamesIn(path));
        Dictionary<string, Part> known = Parts.ToDictionary(part => part.Path);
        List<Part> parts = [];
        bool differs = false;
        foreach (string name in names)
        {
            if (NumberOf(name) is not int number)
            {
                continue;
            }

            _highest = Math.Max(_highest, number);
            string file = System.IO.Path.Join(path, name);
            if (name[Digits..] is Live or Held && FileStat.Of(file) is { Kind: EntryKind.File } stat)
            {
                Part? before = known.GetValueOrDefault(file);
                parts.Add(before is { Failure: null } && before.Stat == stat
                    ? before
                    : new Part(number, name[Digits..] == Held, file, stat).Load(disk, cancellationToken));
                differs |= !ReferenceEquals(before, parts[^1]);
            }
        }

        differs |= parts.Count != Parts.Count;
        Parts = [.. parts.OrderBy(part => (part.IsHeld, part.IsHeld ? -part.Number : part.Number))];
        Leftovers = names.FindAll(OwnFiles.IsOne);
        return differs;
    }

    /// <summary>Makes the folder, for its owner alone, as it gives away names and content.</summary>
    public void Create(string modelForOwner) =>
        FileErrors.Guard("create", $"'{path}'", () => disk.CreatePrivateFolder(path, modelForOwner));

    /// <summary>A number that no part has, and the path that goes with it.</summary>
    public (int Number, string Path) Next() => _highest < 99_999_999
        ? (_highest + 1, PathOf(_highest + 1, Live))
        : throw new IOException($"'{path}' has run out of numbers for its sets.");

    public string HeldPathOf(Part part) => PathOf(part.Number, Held);

    public void Hold(Part part) => Change(part, () => disk.Move(part.Path, HeldPathOf(part), overwrite: false));

    /// <summary>Takes a part that is beyond repair out of use, and keeps its bytes.</summary>
    public string SetAside(Part part)
    {
        string name = OwnFiles.FreeName(part.Path + ".lost");
        Change(part, () => disk.Move(part.Path, name, overwrite: false));
        return name;
    }

    public void Delete(Part part) => Change(part, () =>
    {
        disk.Delete(part.Path);
        JournalsOf(part).ForEach(journal => disk.Delete(System.IO.Path.Join(path, journal)));
    });

    public UndoStore UndoRecords(OperationContext operation, Tree tree) =>
        new(operation, tree, [System.IO.Path.Join(path, OwnFiles.SharedUndoFolder)]);

    public List<string> JournalsOf(Part part) =>
        [.. Leftovers.Where(name => Journal.BelongsTo(name, System.IO.Path.GetFileName(part.Path)))];

    private string PathOf(int number, string ending) =>
        System.IO.Path.Join(path, number.ToString("D8", CultureInfo.InvariantCulture) + ending);

    private void Change(Part part, Action change) => FileErrors.Guard("change", $"'{part.Path}'", () =>
    {
        change();
        disk.FlushFolder(path);
    });
}
