using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace FecStream.Tests;

/// <summary>
/// The base of tests that run a <see cref="FolderMaintainer"/> on the folder "tree", in virtual time, with small parts.
/// </summary>
public abstract class FolderMaintainerTest : SetTest
{
    protected static readonly TimeSpan Settle = TimeSpan.FromSeconds(30);
    protected static readonly TimeSpan ScrubEvery = TimeSpan.FromMinutes(10);

    private FolderMaintainer _maintainer = null!;

    protected FolderMaintainerTest()
    {
        Directory.CreateDirectory(Root);
        Settings = new(Root) { Settle = Settle, ScrubEvery = ScrubEvery, SetSize = (MiB, 40), Disk = new FaultyDisk() };
        Restart();
    }

    protected FakeTimeProvider Time { get; } = new(DateTimeOffset.UtcNow.AddYears(1));

    internal FolderSettings Settings { get; set; }

    internal FolderReporter Reporter { get; private set; } = null!;

    internal List<FolderEvent> Events { get; } = [];

    /// <summary>The events so far as text: the kind and the file paths of each.</summary>
    protected string EventSummary =>
        string.Join(
            ", ", Events.Select(folderEvent =>
                string.Join(' ', [folderEvent.Kind, .. folderEvent.Files.Select(file => file.Path)])));

    protected string[] Sets => [.. Directory.GetFiles(Settings.ParityPath, "*.fecp").Order(StringComparer.Ordinal)];

    protected string[] UserFiles =>
        [.. Snapshot().Where(line => !line.StartsWith(".fecstream/", StringComparison.Ordinal))];

    /// <summary>Whether the test file system has stable file IDs, which identify a file after a rename.</summary>
    protected bool HasStableFileIds => FileStat.Of(Sets[0])!.Value.StableFileId != 0;

    internal MultiSetTree MultiSet => new(Settings.ParityPath, () => { });

    internal void Restart(Func<FolderSettings, FolderSettings>? change = null)
    {
        Settings = change?.Invoke(Settings) ?? Settings;
        Reporter = new FolderReporter(Root, NullLogger.Instance, Events.Add);
        _maintainer = new FolderMaintainer(Settings, Reporter, Time);
    }

    protected TimeSpan Step(params string[] hints) => _maintainer.Step(hints.ToHashSet(), CancellationToken.None);

    /// <summary>
    /// Advances virtual time, running every step that is due. No change hints are given, so the maintainer finds
    /// changes only by rescanning.
    /// </summary>
    protected void AdvanceTime(TimeSpan duration)
    {
        var end = Time.GetUtcNow() + duration;
        for (int busy = 0; Step() is var wait && (wait <= TimeSpan.Zero || Time.GetUtcNow() < end);)
        {
            Assert.True((busy = wait <= TimeSpan.Zero ? busy + 1 : 0) < 200, "The maintainer never becomes idle.");
            Time.Advance(TimeSpan.FromTicks(Math.Clamp(wait.Ticks, 0, (end - Time.GetUtcNow()).Ticks)));
        }
    }

    protected void LetSettle() => AdvanceTime(4 * Settle);

    protected void LetScrub() => AdvanceTime(ScrubEvery + (2 * Settle));

    protected void Corrupt(string name, int bytes = 5000) =>
        Rot(name, old => old.Overwrite(old.Length / 3, Random.Bytes(bytes)));

    protected string[] HeldSets => Array.FindAll(Sets, set => set.Contains(".held."));

    protected SetReport Verify() => MultiSet.Verify(new() { Base = Root }, CancellationToken.None);

    protected void AssertHealthy()
    {
        var report = Verify();
        Assert.Equal("", Summary(report));
        Assert.Equal(SetStatus.Intact, report.Status);
        Assert.Empty(Reporter.Alarms);
        Assert.Equal(
            (0, 0, 0), (Reporter.Status.LostFiles, Reporter.Status.DamagedFiles, Reporter.Status.WaitingFiles));
    }
}
