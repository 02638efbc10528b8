using System.Net;
using System.Text;
using FecStream.Network;

namespace FecStream.Tests;

public sealed class StatusTests : RunningServiceTest
{
    private const string Name = "<img src=x onerror=\"a()\">\u202Esecret.jpg";
    private const string Repairing =
        "'Folders': [{'Path': 'tree', 'Settle': '00:00:00', 'ScrubEvery': '00:00:01', 'RepairWrittenFiles': true}]";

    [LinuxFact]
    public async Task A_repair_is_shown_with_its_name_as_text_and_its_undo_command_even_after_a_restart()
    {
        await RepairOnceAsync($"{Repairing}, 'Metrics': '127.0.0.1:0'");
        await StopAsync();
        await StartAsync($"{Repairing}, 'Metrics': '127.0.0.1:0'");
        await Until(() => Service.Folders.Single().History.Events.Count > 0);

        ServiceStatus status = await StatusAsync();
        FileItem file = status.Folders.Single().Events.Single(item => item.Event == "repaired").Files.Single();
        Assert.Equal((Name, 1), (file.Path, (int)status.Folders[0].FilesProtected));
        Assert.StartsWith("fecstream undo ", file.Command);
        string page = await TextAsync("/");
        Assert.Contains(@"&lt;img src=x onerror=&quot;a()&quot;&gt;\u202Esecret.jpg", page);
        Assert.DoesNotContain("<img", page);
        Assert.DoesNotContain('\u202E', page);
        var headers = (await GetAsync("/")).Headers;
        Assert.StartsWith("default-src 'none';", headers.GetValues("Content-Security-Policy").Single());
    }

    [LinuxFact]
    public async Task Names_are_hidden_when_the_setting_says_so()
    {
        await RepairOnceAsync($"{Repairing}, 'Metrics': '127.0.0.1:0', 'StatusShowsNames': false");
        Assert.Contains("repaired 1 file", await TextAsync("/"));
        Assert.DoesNotContain("secret", await TextAsync("/") + await TextAsync("/status"));
        Assert.Null(await ReloadAsync($"{Repairing}, 'Metrics': '127.0.0.1:0'"));
        Assert.Contains("secret", await TextAsync("/"));
    }

    [LinuxFact]
    public async Task A_held_set_asks_for_attention_and_its_command_never_reverts_a_later_edit()
    {
        Write("a", Random.Bytes(MiB));
        await StartAsync($"'Folders': [{Folder}], 'Metrics': '127.0.0.1:0'");
        FolderReporter reporter = Service.Folders.Single().Reporter;
        await Until(() => reporter.Status.ProtectedFiles == 1);
        File.WriteAllBytes(Beside("new"), Read("a").Overwrite(0, new byte[8]));
        File.SetLastWriteTimeUtc(Beside("new"), File.GetLastWriteTimeUtc(PathOf("a")));
        File.Move(Beside("new"), PathOf("a"), overwrite: true);
        await Until(() => reporter.Status.Held is [{ Files: [_] }]);
        Assert.Equal(Safety.Attention, (await StatusAsync()).Status);
        Assert.DoesNotContain("--to", reporter.Status.Held[0].Files[0].Command);

        await Task.Delay(50);
        File.AppendAllText(PathOf("a"), "my edit");
        await Until(() => reporter.Status.Held[^1].Files[0].Command!.Contains("--to rescued"));
        Assert.All((await StatusAsync()).Folders[0].Events, item => Assert.Null(item.Files[0].Command));
    }

    [Fact]
    public async Task A_foreign_host_is_refused_the_status_but_not_the_metrics()
    {
        Write("a", [1]);
        await StartAsync($"'Folders': [{Folder}], 'Metrics': '127.0.0.1:0', 'StatusHosts': ['nas.example']");
        Assert.Equal(HttpStatusCode.Forbidden, (await GetAsync("/", "evil.example")).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await GetAsync("/status", "localhost.evil.example:80")).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await GetAsync("/status", "NAS.example:8080")).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await GetAsync("/metrics", "evil.example")).StatusCode);
    }

    [Theory]
    [InlineData("localhost:1", true, true)]
    [InlineData("[::1]:9464", true, true)]
    [InlineData("[::1]", true, true)]
    [InlineData("192.0.2.1:9464", true, false)]
    [InlineData("192.0.2.1:9464", false, true)]
    [InlineData("127.0.0.1.evil.example", false, false)]
    [InlineData("", false, false)]
    public void Only_addresses_and_known_names_are_own_hosts(string header, bool isLoopback, bool isOwn) =>
        Assert.Equal(isOwn, HostCheck.IsOwn(header, new ServiceSettings(), isLoopback));

    [Fact]
    public async Task A_missing_folder_is_trouble_and_its_alarm_is_saved_once_it_is_back()
    {
        Write("a", [1]);
        await StartAsync($"'Folders': [{Folder}], 'Metrics': '127.0.0.1:0'");
        await Until(() => Service.Folders.Single().Reporter.Status.ProtectedFiles == 1);
        Directory.Move(Root, Beside("away"));
        await Until(() => Service.Folders.Single().History.Events.Any(item => item.Reason == "folder"));
        ServiceStatus status = await StatusAsync();
        Assert.Equal(Safety.Trouble, status.Status);
        Assert.Contains(status.Folders[0].Alarms, alarm => alarm.Reason == "folder");
        Assert.False(Directory.Exists(Root));

        Directory.Move(Beside("away"), Root);
        await StopAsync();
        Assert.NotEmpty(EventHistory.Parse(Read(".fecstream/fecstream-events.json")));
    }

    [Fact]
    public void The_events_of_version_1_1_can_be_read_and_damaged_ones_count_as_none()
    {
        const string Golden = """
            [{"time":"2026-12-24T03:00:00+00:00","event":"repaired","reason":null,"message":"1 file is repaired",
              "fileCount":1,"files":[{"path":"\u0000/2E=","note":null,"command":"fecstream undo x"}]}]
            """;
        byte[] json = Encoding.UTF8.GetBytes(Golden);
        Assert.Equal("/2E=", EventHistory.Parse(json).Single().Files.Single().PathBytes);
        Assert.Empty(EventHistory.Parse("[null]"u8));
        Assert.Empty(EventHistory.Parse(json.AsSpan(..^1)));
        Assert.All(Seeded.Randoms(500), random =>
            Assert.InRange(EventHistory.Parse(json.FlipBits(random, 0.001)).Count, 0, 1));
    }

    [Fact]
    public void A_tunnels_figures_come_from_the_change_in_its_counters()
    {
        TunnelHistory history = new();
        DateTimeOffset start = DateTimeOffset.UnixEpoch;
        static TunnelSnapshot After(int seconds) => new("client", "", 1, 0, TimeSpan.FromMilliseconds(80), new()
        {
            Packets = 100 * seconds,
            LostPackets = 10 * seconds,
            DeliveredBytes = 1000 * seconds,
        });
        for (int seconds = 0; seconds <= 600; seconds += 5)
        {
            history.Add(After(seconds), start.AddSeconds(seconds));
        }

        TunnelItem tunnel = history.Describe(After(602), start.AddSeconds(602));
        Assert.Equal((0.1, 8000), (tunnel.Recent.Loss, tunnel.Recent.SentBitsPerSecond));
        Assert.Equal(60, tunnel.History.Count);
        Assert.Contains("240,0 ", TunnelCharts.Render(tunnel.History, start.AddSeconds(600)).ToString());
    }

    private async Task RepairOnceAsync(string settings)
    {
        Write(Name, Random.Bytes(MiB));
        await StartAsync(settings);
        await Until(() => Service.Folders.Single().Reporter.Status.ProtectedFiles == 1);

        // Replace the file atomically, or a scan could mistake the half-written file for an edit.
        File.WriteAllBytes(Beside("rot"), Read(Name).Overwrite(0, new byte[8]));
        File.SetLastWriteTimeUtc(Beside("rot"), File.GetLastWriteTimeUtc(PathOf(Name)));
        File.Move(Beside("rot"), PathOf(Name), overwrite: true);
        await Until(() => Service.Folders.Single().History.Events.Count > 0);
    }
}
