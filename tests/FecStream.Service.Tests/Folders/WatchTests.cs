using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Tests;

/// <summary>Which folders are watched, and which changes are reported, on a real file system.</summary>
public sealed class WatchTests : SetTest
{
    private static readonly TimeSpan TestTimeout = TimeSpan.FromMinutes(1);

    private int _markers;

    public WatchTests() => Directory.CreateDirectory(Root);

    [LinuxFact]
    public async Task Excluded_folders_the_parity_folder_and_symlinks_take_no_watches()
    {
        Shell("mkdir -p a/b a/cache/x cache/y .fecstream/undo ../outside/z; ln -s ../outside link");
        using var collector = Start("cache/", "*.tmp");
        Assert.Equal(["", "a", "a/b"], WatchedFolders());

        Shell("touch a/b/f a/g.tmp cache/y/f .fecstream/f link/f; mkdir a/b/cache; ln -s ../outside link2");
        Assert.Equal(["a/b/f", "link2"], await Changes(collector));
        Assert.Equal(["", "a", "a/b"], WatchedFolders());
    }

    [LinuxFact]
    public async Task Names_that_are_not_UTF8_are_watched_and_reported_exactly()
    {
        Shell(@"mkdir -p $'\xff/sub'");
        using var collector = Start();
        Shell(@"touch $'\xff/sub/\xfe'");
        Assert.Equal(["\uDCFF/sub/\uDCFE"], await Changes(collector), StringComparer.Ordinal);
    }

    [LinuxFact]
    public async Task Watches_follow_folders_that_are_made_moved_and_deleted_at_random()
    {
        Directory.CreateDirectory(Beside("outside"));
        using var collector = Start("cache/");
        for (int round = 0; round < 40; round++)
        {
            for (int step = Random.Next(1, 8); step > 0; step--)
            {
                ChangeSomeFolder();
            }

            await Changes(collector);
            string[] wanted = [.. FoldersIn(Root).Select(Relative).Where(path => !path.Split('/').Contains("cache"))];
            Assert.Equal(wanted, WatchedFolders());

            string[] files = [.. wanted.Select(folder => Path.Join(folder, $"f{round}")).Order(StringComparer.Ordinal)];
            Array.ForEach(files, file => File.WriteAllBytes(PathOf(file), []));
            Assert.Equal(files, await Changes(collector));
        }
    }

    [LinuxFact]
    public async Task A_root_that_is_renamed_and_replaced_wakes_the_worker()
    {
        using var collector = Start();
        Directory.Move(Root, Beside("old"));
        Directory.CreateDirectory(Root);
        await collector.WaitAsync(CancellationToken.None).WaitAsync(TestTimeout);
        Assert.Null(collector.Take(CancellationToken.None));
        Assert.Equal([""], WatchedFolders());
    }

    [LinuxFact]
    public async Task A_folder_that_is_deleted_and_made_again_is_watched_again()
    {
        using var collector = Start();
        Directory.Delete(Root);
        Directory.CreateDirectory(Root);
        await collector.WaitAsync(CancellationToken.None).WaitAsync(TestTimeout);
        Assert.Null(collector.Take(CancellationToken.None));
        Write("a", [1]);
        Assert.Equal(["a"], await Changes(collector));
    }

    [LinuxFact]
    public async Task An_overflow_of_the_queue_asks_for_a_rescan_and_finds_the_folders_that_were_missed()
    {
        int queueLength =
            int.Parse(File.ReadAllText("/proc/sys/fs/inotify/max_queued_events"), CultureInfo.InvariantCulture);
        Shell("touch a b");
        using ManualResetEventSlim mayRead = new();
        TaskCompletionSource overflow = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using InotifyTreeWatcher watcher = new(new(new(Root, IsFolder: true), (_, _) => false, OnChanged, _ => { }));
        watcher.WatchNewFolders(CancellationToken.None);

        // The names alternate, because the kernel merges equal events. One read takes up to 2,048 off the queue.
        for (int i = 0; i < queueLength + 3000; i++)
        {
            File.SetLastWriteTimeUtc(PathOf(i % 2 == 0 ? "a" : "b"), DateTime.UnixEpoch);
        }

        Directory.CreateDirectory(PathOf("missed"));
        mayRead.Set();
        await overflow.Task.WaitAsync(TestTimeout);
        Assert.Contains("", watcher.WatchNewFolders(CancellationToken.None));
        Assert.Equal(["", "missed"], WatchedFolders());

        void OnChanged(string? path)
        {
            mayRead.Wait(TestTimeout);
            _ = path is null && overflow.TrySetResult();
        }
    }

    [LinuxFact]
    public async Task Disposing_ends_the_thread_and_frees_the_watches()
    {
        TaskCompletionSource<Thread> reader = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using Inotify inotify = new(_ => reader.TrySetResult(Thread.CurrentThread));
        inotify.Add(Root);
        Write("a", [1]);
        var thread = await reader.Task.WaitAsync(TestTimeout);
        Assert.Equal([""], WatchedFolders());
        inotify.Dispose();
        Assert.False(thread.IsAlive);
        Assert.Empty(WatchedFolders());
    }

    [Fact]
    public void The_portable_watcher_reports_what_is_not_ignored()
    {
        Directory.CreateDirectory(PathOf("a"));
        using BlockingCollection<string?> paths = [];
        using PortableTreeWatcher watcher =
            new(new(new(ProtectedTree.Resolve(Root), IsFolder: true), (path, _) => path != "a/g", paths.Add, _ => { }));
        Write("a/f", [1]);
        Write("a/g", [1]);
        Assert.True(paths.TryTake(out string? first, TestTimeout));
        Assert.Equal("a/g", first);
    }

    private static string[] FoldersIn(string root) =>
        [root, .. Directory.GetDirectories(root, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];

    private string Relative(string folder) => folder[Root.Length..].TrimStart('/');

    private ChangedPathCollector Start(params string[] exclude)
    {
        ChangedPathCollector collector = new(new(Root) { Exclude = exclude }, NullLogger.Instance);
        Assert.Null(collector.Take(CancellationToken.None));
        return collector;
    }

    private void ChangeSomeFolder()
    {
        string[] parents = [.. FoldersIn(Root), .. FoldersIn(Beside("outside"))];
        string from = Random.GetItems(parents, 1)[0];
        string to = Path.Join(Random.GetItems(parents, 1)[0], Random.GetItems(["a", "b", "c", "cache"], 1)[0]);
        bool mayMove =
            from != Root && from != Beside("outside") && !to.StartsWith(from + "/", StringComparison.Ordinal);
        if (!mayMove || Random.Next(3) == 0)
        {
            Directory.CreateDirectory(Path.Join(to, "a"));
        }
        else if (Directory.Exists(to))
        {
            Directory.Delete(from, recursive: true);
        }
        else
        {
            Directory.Move(from, to);
        }
    }

    // Events arrive in order, so all earlier changes have been reported once a new marker file has been.
    private async Task<string[]> Changes(ChangedPathCollector collector)
    {
        string marker = $"marker{_markers++}";
        File.WriteAllBytes(PathOf(marker), []);
        SortedSet<string> paths = new(StringComparer.Ordinal);
        while (!paths.Contains(marker))
        {
            await collector.WaitAsync(CancellationToken.None).WaitAsync(TestTimeout);
            paths.UnionWith(collector.Take(CancellationToken.None)!);
        }

        return [.. paths.Where(path => !path.StartsWith("marker", StringComparison.Ordinal))];
    }

    // The kernel lists this process's watches by inode. Folders outside the tree are given by their full path.
    private string[] WatchedFolders()
    {
        string watches = "";
        foreach (string file in Directory.GetFiles("/proc/self/fdinfo"))
        {
            FileErrors.Try(() => watches += File.ReadAllText(file));
        }

        return [.. Walk(Beside("")).Where(IsWatched)
            .Select(folder => folder.StartsWith(Root, StringComparison.Ordinal) ? Relative(folder) : folder)
            .Order(StringComparer.Ordinal)];

        bool IsWatched(string folder) =>
            Libc.Status(Libc.CurrentDirectory, folder, 0, Libc.BasicStatus, out var status) == 0
            && watches.Contains($" ino:{status.Inode:x} sdev:");

        static IEnumerable<string> Walk(string folder) => Directory.GetDirectories(folder)
            .Where(path => FileStat.Of(path)?.Kind == EntryKind.Folder).SelectMany(Walk).Append(folder);
    }
}
