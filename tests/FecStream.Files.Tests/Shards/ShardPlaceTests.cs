using System.Collections.Concurrent;

namespace FecStream.Tests;

/// <summary>Joins from places that fail, hang or are slow.</summary>
public class ShardPlaceTests : ShardTest
{
    private const int Segment = 64 * Block;

    private readonly ConcurrentDictionary<int, int> _segmentsRead = [];
    private readonly TaskCompletionSource _release = new();
    private Action<int> _onList = _ => { };
    private Action<int, long> _onSegment = (_, _) => { };

    public ShardPlaceTests() => Options = Options with
    {
        OpenPlace = (name, options) =>
            new WatchedPlace(ShardPlace.Parse(name, options), Array.IndexOf(Places, name), this),
        Timeout = TimeSpan.FromDays(1),
        StallTime = TimeSpan.FromDays(1),
    };

    [Fact]
    public void A_join_reads_K_shards_and_another_only_around_damage()
    {
        byte[] data = Split(8 * MiB);
        AssertSame(data, Join());
        Assert.Equal([0, 1, 2, 3], _segmentsRead.Keys.Order());

        Change(1, bytes => bytes.Overwrite((2 * Segment) + 100, Random.Bytes(100)));
        AssertSame(data, Join());
        Assert.InRange(_segmentsRead[4], 1, 3);
        Assert.DoesNotContain(5, _segmentsRead.Keys);
    }

    [Fact]
    public void A_join_goes_on_without_places_that_hang_or_fail()
    {
        byte[] data = Split(4 * MiB);
        _onList = place => HangIf(place == 0);
        _onSegment = (place, offset) => HangIf(place == 2 && offset >= Segment);
        Options = Options with { StallTime = TimeSpan.FromMilliseconds(50) };
        AssertSame(data, Join());

        _onSegment = (place, offset) => _ = place == 1 && offset >= Segment ? throw new IOException("gone") : 0;
        AssertSame(data, Join());
        _release.SetResult();
    }

    [Fact]
    public void A_place_that_answers_late_is_waited_for_when_it_is_needed()
    {
        byte[] data = Split(4 * MiB);
        Lose(0);
        Change(1, bytes => bytes.Overwrite(2 * Segment, new byte[Block]));
        _onList = place => HangIf(place == 5);
        _onSegment = (place, offset) => _ = offset >= 2 * Segment && _release.TrySetResult();
        AssertSame(data, Join(options: Options with { StallTime = TimeSpan.FromMilliseconds(50) }));
    }

    [Fact]
    public void An_old_version_does_not_pass_if_a_late_place_has_a_newer_one()
    {
        Split(4 * MiB, needed: 2);
        byte[][] old = Stored();
        Split(4 * MiB, needed: 2);
        Array.ForEach([0, 1], place => Change(place, _ => old[place]));
        List<ShardPlace> opened = [];
        _onList = place => HangIf(place >= 2);
        _onSegment = (_, _) =>
        {
            _release.TrySetResult();
            opened[2].Thread.Run(() => { }).Wait();
        };
        ShardOptions options = Options with
        {
            StallTime = TimeSpan.FromMilliseconds(50),
            OpenPlace = (name, options) =>
            {
                opened.Add(Options.OpenPlace(name, options));
                return opened[^1];
            },
        };
        Assert.Contains("newer", Assert.Throws<IOException>(() => Join(options: options)).Message);
    }

    [Fact]
    public void A_slow_place_gives_way_to_a_spare()
    {
        byte[] data = Split(12 * MiB);
        _onSegment = (place, _) => Thread.Sleep(place == 0 ? 300 : 0);
        AssertSame(data, Join());
        Assert.InRange(_segmentsRead[0], 1, 4);
    }

    [Fact]
    public void A_check_gives_up_on_a_place_that_hangs()
    {
        Split(2 * MiB);
        _onSegment = (place, offset) => HangIf(place == 3 && offset > 0);
        ShardReport report = ShardSet.Verify(Name, Places, Options with { Timeout = TimeSpan.FromSeconds(3) });
        Assert.Equal(ShardState.Unreachable, report.Places[3].State);
        Assert.Equal("no answer in 3 seconds", report.Places[3].Error);
        Assert.Equal([4], report.LackingShards);
        _release.SetResult();
    }

    private void HangIf(bool hangs) => (hangs ? _release.Task : Task.CompletedTask).Wait();

    private sealed class WatchedPlace(ShardPlace inner, int index, ShardPlaceTests test) : ShardPlace(inner.Name)
    {
        public override bool IsRemote => false;

        public override List<PlaceFile> List(Predicate<string> isWanted)
        {
            test._onList(index);
            return inner.List(isWanted);
        }

        public override IPlaceReader OpenRead(PlaceFile file, ReadFrom from) =>
            new WatchedReader(inner.OpenRead(file, from), index, test);

        public override IPlaceWriter Create(string stagedName, string finalName) => inner.Create(stagedName, finalName);

        public override void Rename(string from, string to) => inner.Rename(from, to);

        public override void Delete(string file) => inner.Delete(file);
    }

    private sealed class WatchedReader(IPlaceReader inner, int index, ShardPlaceTests test) : IPlaceReader
    {
        public void Read(Span<byte> buffer, long offset, bool willContinue)
        {
            if (willContinue)
            {
                test._segmentsRead.AddOrUpdate(index, 1, (_, count) => count + 1);
                test._onSegment(index, offset);
            }

            inner.Read(buffer, offset, willContinue);
        }

        public void Dispose() => inner.Dispose();
    }
}
