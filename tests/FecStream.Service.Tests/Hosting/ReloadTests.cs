using System.Net;
using System.Net.Sockets;
using FecStream.Network;

namespace FecStream.Tests;

public sealed class ReloadTests : RunningServiceTest
{
    private const string Server = "{'Listen': '127.0.0.1:0', 'Target': '127.0.0.1:1', 'KeyFile': 'key'}";

    public ReloadTests()
    {
        Write("a", [1]);
        File.WriteAllText(Beside("key"), TunnelKey.Generate().Export());
    }

    [Fact]
    public async Task Only_the_workers_whose_settings_changed_are_replaced()
    {
        await StartAsync($"'Folders': [{Folder}], 'TunnelServers': [{Server}], 'Metrics': '127.0.0.1:0'");
        (object tunnel, object folder) = (Service.Services<TunnelServerService>().Single(), Service.Folders.Single());
        Directory.CreateDirectory(Beside("other"));
        const string Reordered = "{'keyfile': 'key', 'Target': '127.0.0.1:1',   'Listen': '127.0.0.1:0'}";
        string settings =
            $"'Folders': [{{'Path': 'other'}}, {Folder}], 'TunnelServers': [{Reordered}], 'Metrics': '127.0.0.1:0'";
        Assert.Null(await ReloadAsync(settings));
        Assert.Same(tunnel, Service.Services<TunnelServerService>().Single());
        Assert.Same(folder, Service.Folders.Last());
        Assert.Contains("/other\"}", await TextAsync("/metrics"));

        File.WriteAllText(Beside("key"), TunnelKey.Generate().Export());
        Assert.Null(await ReloadAsync(settings));
        Assert.NotSame(tunnel, Service.Services<TunnelServerService>().Single());
        Assert.Single((await TextAsync("/metrics")).Split('\n'), line => line.Contains("tunnel_sessions{"));

        Assert.Null(await ReloadAsync($"'Folders': [{Folder}], 'Metrics': '127.0.0.1:0'"));
        Assert.Equal(2, Service.Workers.Count);
        Assert.Equal(HttpStatusCode.OK, (await GetAsync("/health")).StatusCode);
    }

    [Fact]
    public async Task Wrong_settings_and_a_taken_port_change_nothing()
    {
        await StartAsync($"'Folders': [{Folder}], 'TunnelServers': [{Server}], 'Metrics': '127.0.0.1:0'");
        Worker[] before = [.. Service.Workers];
        using TcpListener taken = new(IPAddress.Loopback, 0);
        taken.Start();
        Directory.CreateDirectory(Beside("other"));
        Assert.Contains("not JSON", await ReloadAsync("'Folders': ["));
        Assert.Contains("Foldrs", await ReloadAsync("'Foldrs': []"));
        Assert.Contains("Cannot listen", await ReloadAsync(
            $"'Folders': [{{'Path': 'other'}}], 'Metrics': '{taken.LocalEndpoint}'"));
        Assert.Equal(before, Service.Workers);
        Assert.Contains("refused", (await StatusAsync()).Summary);
    }

    [Fact]
    public async Task A_changed_relay_takes_over_its_port_and_is_put_back_if_the_reload_fails()
    {
        (int first, int second) = (FreePort(), FreePort());
        string Relay(int port, int target) =>
            $"{{'Listen': '127.0.0.1:{port}', 'Connect': '127.0.0.1:{target}', 'Coded': 'listen'}}";
        await StartAsync($"'Folders': [{Folder}], 'Relays': [{Relay(first, 1)}, {Relay(second, 1)}]");
        Assert.Null(await ReloadAsync($"'Folders': [{Folder}], 'Relays': [{Relay(first, 2)}, {Relay(second, 1)}]"));

        // The second relay's port is free once its old worker has stopped, but the address is not this machine's.
        string unbindable = Relay(second, 3).Replace($"127.0.0.1:{second}", $"192.0.2.1:{second}");
        Assert.NotNull(await ReloadAsync($"'Folders': [{Folder}], 'Relays': [{Relay(first, 3)}, {unbindable}]"));
        Assert.Equal([first, second], Service.Services<RelayService>().Select(relay => relay.LocalEndPoints[0].Port));
        Assert.Empty(HealthCheck.Problems(Service));
    }
}
