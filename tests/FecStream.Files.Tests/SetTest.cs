using System.Collections.Concurrent;
using System.Diagnostics;
using System.Security.Cryptography;

namespace FecStream.Tests;

/// <summary>A folder "tree" and its parity file, in a folder of the test's own.</summary>
public abstract class SetTest : IDisposable
{
    private const uint Tmpfs = 0x01021994;

    // The change times that files had before Rot wrote to them, by their identity and their true change time.
    private static readonly ConcurrentDictionary<(ulong, long), long> HiddenWrites = [];

    // Change times are not trusted on tmpfs, so the tests need a real file system.
    private readonly DirectoryInfo _home = OperatingSystem.IsLinux() && Libc.FileSystemType(Path.GetTempPath()) == Tmpfs
        ? Directory.CreateDirectory(Path.Join(AppContext.BaseDirectory, $"fecstream-test-{Guid.NewGuid()}"))
        : Directory.CreateTempSubdirectory("fecstream-test-");

    private int _files;

    static SetTest() =>
        FileStat.ChangeTimeOverride = (identity, changed) =>
            HiddenWrites.GetValueOrDefault((identity, changed), changed);

    protected Random Random { get; } = Seeded.Randoms(1).Single();

    protected string Root => Beside("tree");

    protected string Set => Beside("tree.fecp");

    protected string UndoFolder => Beside("tree.fecp.undo");

    /// <summary>What lies beside the tree, apart from the undo records.</summary>
    protected string[] HomeFiles => [.. _home.EnumerateFileSystemInfos().Where(file => file.FullName != UndoFolder)
        .Select(file => file.Name).Order(StringComparer.Ordinal)];

    public void Dispose()
    {
        DeleteAll(_home.FullName);
        GC.SuppressFinalize(this);
    }

    protected static string Summary(SetReport report) =>
        string.Join(", ", report.Files.Select(file => $"{file.Path} {file.Status}{(file.IsLost ? " lost" : "")}"));

    protected string Beside(string name) => Path.Combine(_home.FullName, name);

    protected string PathOf(string name) => Path.Combine(Root, name);

    protected byte[] Read(string name) => File.ReadAllBytes(PathOf(name));

    /// <summary>
    /// Writes a file as a user would. Each write has a later time than the last, however coarse the clock.
    /// </summary>
    protected byte[] Write(string name, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.WriteAllBytes(PathOf(name), bytes);
        File.SetLastWriteTimeUtc(
            PathOf(name), new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc).AddTicks(++_files * 51_234_567L));
        return bytes;
    }

    /// <summary>
    /// Changes a file as a failing disk would: neither its modification time nor its change time moves.
    /// </summary>
    protected void Rot(string name, Func<byte[], byte[]> change)
    {
        long before = FileStat.Of(PathOf(name))!.Value.Changed;
        WriteKeepingTime(name, change);
        var after = FileStat.Of(PathOf(name))!.Value;
        HiddenWrites[(after.Identity, after.Changed)] = before;
        AwaitNextTick();
    }

    /// <summary>Changes a file as a tag editor may: it puts the modification time back.</summary>
    protected byte[] WriteKeepingTime(string name, Func<byte[], byte[]> change)
    {
        (var time, byte[] bytes) = (FileStat.Of(PathOf(name))!.Value.Modified, change(Read(name)));
        File.WriteAllBytes(PathOf(name), bytes);
        new Disk().SetTime(PathOf(name), time);
        return bytes;
    }

    /// <summary>Inverts a few bytes.</summary>
    protected static byte[] Spoilt(byte[] bytes) =>
        bytes.Overwrite(bytes.Length / 3, [.. bytes.Skip(bytes.Length / 3).Take(16).Select(value => (byte)~value)]);

    /// <summary>Gives every file of the tree another modification time, as a copy may.</summary>
    protected void Retime(Func<DateTime, DateTime> change)
    {
        foreach (string path in Directory.GetFiles(Root, "*", SearchOption.AllDirectories)
            .Where(path => !path.Contains(".fecstream")))
        {
            File.SetLastWriteTimeUtc(path, change(File.GetLastWriteTimeUtc(path)));
        }
    }

    protected UndoReport Undo(params string[] only) =>
        ParitySet.Undo(Set, new() { Only = only.Length == 0 ? null : only, Disk = new FaultyDisk() });

    protected void Album(int files = 12, int size = 100 * KiB)
    {
        for (int i = 0; i < files; i++)
        {
            Write($"{i % 3}/{i}.jpg", Random.Bytes(size + Random.Next(size / 4)));
        }
    }

    protected void Clear()
    {
        foreach (var item in _home.EnumerateFileSystemInfos())
        {
            (item is DirectoryInfo folder ? (Action)(() => folder.Delete(recursive: true)) : item.Delete)();
        }
    }

    /// <summary>A line for everything in a folder, with all that a set records of a file or link.</summary>
    protected string[] Snapshot(string? root = null)
    {
        root ??= Root;
        return [.. Directory.EnumerateFileSystemEntries(root).Order(StringComparer.Ordinal).SelectMany(path =>
        {
            var facts = FileStat.Of(path)!.Value;
            string name = Path.GetFileName(path);
            return facts.Kind switch
            {
                EntryKind.Folder => Snapshot(path).Select(line => $"{name}/{line}").Prepend($"{name}/ {facts.Mode}"),
                EntryKind.File => [$"{name} {facts.Mode} {facts.Modified} {Hash(File.ReadAllBytes(path))}"],
                _ => [$"{name} -> {new FileInfo(path).LinkTarget}"],
            };
        })];

        static string Hash(byte[] bytes) => Convert.ToHexString(SHA256.HashData(bytes))[..16];
    }

    protected ProtectReport Protect(double redundancy = 10) =>
        ParitySet.Protect(Root, options: new() { Redundancy = redundancy, IfExists = ExistingSet.Replace });

    protected ProtectReport Update() => Update(repair: false);

    protected ProtectReport Update(bool repair = false, params string[] accept) =>
        ParitySet.Protect(Root, options: new() { IfExists = ExistingSet.Update, Repair = repair, Accept = accept });

    /// <summary>
    /// Protects the tree, harms it, and checks that verify foretells a repair that brings back all, parity file too.
    /// </summary>
    protected SetReport AssertRestores(Action harm, double redundancy = 10)
    {
        Protect(redundancy);
        (string[] before, byte[] parity) = (Snapshot(), File.ReadAllBytes(Set));
        harm();
        var found = ParitySet.Verify(Set);
        Assert.True(found.Status == SetStatus.Repairable, $"{found.Status}: {Summary(found)}");
        var repaired = ParitySet.Repair(Set);
        Assert.All(repaired.Files, file => Assert.True(file.WasRestored, $"{file}"));
        Assert.Equal(before, Snapshot());
        Assert.True(parity.SequenceEqual(File.ReadAllBytes(Set)), "The parity file differs.");
        Assert.Equal(SetStatus.Intact, ParitySet.Verify(Set, new() { CheckParity = true }).Status);
        Assert.Equal(["tree", "tree.fecp"], HomeFiles);
        return found;
    }

    protected void Shell(string script)
    {
        using var process = Process.Start(new ProcessStartInfo("bash", ["-ec", script]) { WorkingDirectory = Root })!;
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }

    // Two changes in one tick of a coarse clock would have one change time, and the second would be hidden too.
    private static void AwaitNextTick() => Thread.Sleep(5);

    // .NET cannot delete names that are not UTF-8.
    private static void DeleteAll(string path)
    {
        if (FileStat.Of(path)?.Kind != EntryKind.Folder)
        {
            FileSystem.Delete(path);
            return;
        }

        FileSystem.NamesIn(path).ForEach(name => DeleteAll(Path.Join(path, name)));
        FileSystem.DeleteEmptyFolder(path);
    }
}
