using System.Net.Sockets;
using System.Text;
using System.Text.Json;

namespace FecStream.Tests;

/// <summary>Tests of `serve`: validating settings, running under systemd, and stopping.</summary>
public sealed class ServeTests : CliTest
{
    [Fact]
    public async Task The_example_settings_are_valid_with_and_without_what_is_commented_out()
    {
        string example = File.ReadAllText(Path.Join(AppContext.BaseDirectory, "example.json"));
        File.WriteAllText(PathOf("appsettings.json"), example);
        Assert.Contains("1 folder, 0 tunnels", (await Run("serve --validate")).Errors);
        await Run("tunnel keygen -o tunnel.key");
        File.WriteAllText(PathOf("appsettings.json"), example.Replace("// \"OnDamage", "//").Replace("// \"", "\""));
        Assert.Contains("1 folder, 2 tunnels and 1 relay", (await Run("serve --validate")).Errors);
    }

    [Theory]
    [InlineData("'FecStrem': {}", "FecStrem is not a setting. Perhaps FecStream")]
    [InlineData("'Serilog': {'MinimumLevel': 'Loud'}", "Serilog:MinimumLevel is 'Loud'")]
    [InlineData("'Serilog': {'WriteTo': [{'Name': 'File', 'Args': {'pth': 'a'}}]}", "Serilog:WriteTo:0:Args:pth")]
    public async Task Wrong_settings_exit_3(string more, string message)
    {
        File.WriteAllText(PathOf("s"), $"{{'FecStream': {{'Folders': [{{'Path': '.'}}]}}, {more}}}".Replace('\'', '"'));
        Assert.Contains(message, (await Run("serve --config s", expected: 3)).Errors);
        await Run("serve --config none", expected: 3);
    }

    [LinuxFact]
    public async Task It_tells_systemd_how_it_is_shares_its_sets_with_commands_and_stops_cleanly()
    {
        Directory.CreateDirectory(PathOf("tree"));
        byte[] right = Write("tree/a\nINF b", Random.Bytes(Harm.MiB));
        File.WriteAllText(PathOf("s"), """
            { "FecStream": { "Folders": [ { "Path": "tree", "Settle": "00:00:00", "ScrubEvery": "00:00:01",
                  "Repair": false, "RepairWrittenFiles": true } ] },
              "Serilog": { "WriteTo": [ "Console",
                { "Name": "File", "Args": { "path": "log", "rollingInterval": "Infinite", "formatter": "Json" } } ] } }
            """);
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        systemd.Bind(new UnixDomainSocketEndPoint(PathOf("notify")));
        HashSet<string> notifications = [];
        using var stop = new CancellationTokenSource();
        var listening = Task.Run(async () =>
        {
            for (byte[] buffer = new byte[100]; ;)
            {
                int length = await systemd.ReceiveAsync(buffer, stop.Token);
                notifications.Add(Encoding.ASCII.GetString(buffer, 0, length).Trim());
            }
        });
        var outcome = await Shell($"""
            NOTIFY_SOCKET=$PWD/notify WATCHDOG_USEC=300000 {Executable} serve --config s & service=$!
            trap 'kill $service' ERR; set -e
            until fecstream verify tree -q 2>/dev/null; do sleep 0.1; done
            touch -r tree/a* time; cp tree/a* copy; printf rot | dd of=copy conv=notrunc status=none
            touch -r time copy; mv copy tree/a*
            until grep -q damaged log; do sleep 0.1; done
            fecstream repair tree -q; fecstream info tree --json
            kill $service; wait $service
            """);
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => listening);
        Assert.Equal(right, Read("tree/a\nINF b"));
        Assert.Equal(1, outcome.Json.GetProperty("fileCount").GetInt32());
        Assert.Contains(@"'a\u000AINF b' is damaged", outcome.Errors);
        Assert.Contains(File.ReadLines(PathOf("log")), line =>
            JsonDocument.Parse(line).RootElement.TryGetProperty("Properties", out var all)
            && all.TryGetProperty("Path", out var path) && path.GetString() == "a\nINF b");
        Assert.Superset(new HashSet<string> { "READY=1", "WATCHDOG=1" }, notifications);
    }
}
