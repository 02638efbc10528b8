using FecStream.Files;

namespace FecStream.Fuzz;

/// <summary>A small tree or a single file with its parity file, among bystanders that no repair may touch.</summary>
internal sealed class SampleSet
{
    /// <summary>How deep the set lies in its sandbox, and so how far a path may climb and still be seen.</summary>
    public const int Depth = 3;

    private const string Home = "1/2/3/";

    private static readonly DateTime Time = new(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly bool _isFolder;

    private SampleSet(bool isFolder, double redundancy)
    {
        _isFolder = isFolder;
        Contents = isFolder
            ? [("a/big", Harness.Noise(70_000, 1)), ("a/small", Harness.Noise(5000, 2)), ("empty", []),
                ("z", [1, 2, 3])]
            : [("tree", Harness.Noise(70_000, 3))];
        using Sandbox sandbox = Plant();
        ParitySet.Protect(
            RootIn(sandbox), options: new() { Redundancy = redundancy, Exclude = isFolder ? ["*.tmp"] : null });
        Parity = File.ReadAllBytes(SetIn(sandbox));
        using ParityFile parity = ParityFile.Open(SetIn(sandbox), exclusive: false, DiskReader.Cached, null, default);
        (Label, Entries) = (parity.Label, [.. parity.Index.Entries.All]);
        (Index, ParityCells) = (new byte[Label.Layout.IndexBytes], new byte[Label.Layout.ParityCells * Cell.Size]);
        parity.Index.Bytes.Read<byte>(0, Index);
        parity.ReadParity(Label.Layout.DataCells, ParityCells);
    }

    public static IReadOnlyList<Lazy<SampleSet>> All { get; } =
        [new(() => new(isFolder: true, 100)), new(() => new(isFolder: true, 10)), new(() => new(isFolder: false, 10))];

    public IReadOnlyList<(string Path, byte[] Bytes)> Contents { get; }

    public byte[] Parity { get; }

    public SetIdentity Label { get; }

    public IReadOnlyList<TreeEntry> Entries { get; }

    public byte[] Index { get; }

    public byte[] ParityCells { get; }

    public static string RootIn(Sandbox sandbox) => sandbox[Home + "tree"];

    public static string SetIn(Sandbox sandbox) => sandbox[Home + "tree.fecp"];

    public static string CopyIn(Sandbox sandbox) => sandbox[Home + "tree.copy"];

    /// <summary>A line for all that is not the set's own.</summary>
    public static string[] Bystanders(Sandbox sandbox, string folder = "") =>
    [
        .. Directory.GetFileSystemEntries(sandbox[folder]).Order(StringComparer.Ordinal)
            .Where(path =>
                !path.StartsWith(RootIn(sandbox), StringComparison.Ordinal)
                    && !InternalFileNames.IsTemporaryOrJournal(Path.GetFileName(path)))
            .SelectMany(path => FileStat.Of(path) is { Kind: EntryKind.Folder } facts
                ? [$"{path} {facts.Mode}", .. Bystanders(sandbox, Path.GetRelativePath(sandbox.Root, path))]
                : (string[])[$"{path} {FileStat.Of(path)}"]),
    ];

    /// <summary>
    /// Changes a file as an editor would, or else as a failing disk would, under which its time stays.
    /// </summary>
    public static void Rewrite(string path, byte[] bytes, bool isEdit)
    {
        File.WriteAllBytes(path, bytes);
        File.SetLastWriteTimeUtc(path, isEdit ? Time.AddDays(1) : Time);
    }

    public string PathIn(Sandbox sandbox, string entry) =>
        _isFolder ? Path.Join(RootIn(sandbox), entry) : RootIn(sandbox);

    public Sandbox Plant()
    {
        Sandbox sandbox = new();
        sandbox.Write(Home + "outside/big", [1]);
        foreach ((string entry, byte[] bytes) in Contents)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(PathIn(sandbox, entry))!);
            Rewrite(PathIn(sandbox, entry), bytes, isEdit: false);
        }

        if (_isFolder)
        {
            File.CreateSymbolicLink(PathIn(sandbox, "link"), "../outside");
            new Disk().SetTime(PathIn(sandbox, "link"), FileTime.From(Time));
            new Disk().SetTime(PathIn(sandbox, "a"), FileTime.From(Time));
        }

        return sandbox;
    }

    /// <summary>What each file holds now; null if it is not a plain file.</summary>
    public byte[]?[] Read(Sandbox sandbox) => [.. Contents.Select(file => PathIn(sandbox, file.Path))
        .Select(path => FileStat.Of(path)?.Kind == EntryKind.File ? File.ReadAllBytes(path) : null)];

    public void RequireTheTruth(SetReport report, byte[]?[] after)
    {
        foreach ((int number, (string path, byte[] right)) in Contents.Index())
        {
            Harness.Require(
                report.Files.Any(file =>
                    !file.WasRestored && (file.Path == path || TreeEntry.IsInside(path, file.Path)))
                    || after[number]?.AsSpan().SequenceEqual(right) == true,
                $"'{path}' is right, or is reported");
        }
    }
}
